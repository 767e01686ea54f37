#include "equal_variance/likelihood_union.hpp"

#include <cmath>

#include "equal_variance/linear_bound.hpp"
#include "equal_variance/suffix_bounds.hpp"

namespace causalci::detail {
namespace {

// One cause's set. Each start contributes its centre, plus or minus the greatest half-width of any suffix. The union
// holds only intervals that some model attains, and a start stays open until the bounds prove that it adds nothing.
class GrowingUnion {
 public:
  GrowingUnion(const EffectScan& scan, std::size_t cause, const SuffixBounds& bounds, Resources& resources)
      : scan_(scan), bounds_(bounds), monitor_(resources.monitor), open_(resources.memory) {
    const Lattice& lattice = scan.lattice();
    const BlockVector<Start>& starts = scan.starts(cause);
    for (std::size_t k = 0; k < starts.size(); ++k) {
      if (k % starts_between_checks == 0) monitor_.check();
      const Start& start = starts[k];
      const Lattice::Edge& edge = lattice.edge(start.edge);
      const double slack = std::max(lattice.budget() - lattice.cost_through(start.state, edge), 0.0);
      open_.push_back({edge.child, start.centre, std::sqrt(edge.variance), slack});
    }
    if (open_.size() > 0) try_outermost();
  }

  // Tries for a wider union, and then adds a claim for each start that is still open.
  void advance(BlockVector<Claim>& claims) {
    if (std::exchange(refined_, true)) {
      close_starts();
      try_at_endpoints();
    }
    close_starts();
    if (listing_steps_left_ > 0) close_by_listing();
    for (std::size_t k = 0; k < open_.size(); ++k) claims.push_back(adds_nothing(open_[k]));
  }

  IntervalUnion result() && { return std::move(union_); }

 private:
  struct OpenStart {
    Lattice::Id state;  // Just after the cause.
    double centre;
    double cause_deviation;  // The cause's conditional standard deviation: a half-width times this is a shift.
    double slack;
  };
  // Of the starts that are offered, the one that may pass an endpoint furthest, by some measure of distance.
  struct Furthest {
    const OpenStart* start = nullptr;
    double distance = -infinity;

    void offer(const OpenStart& other, double other_distance) {
      if (other_distance > distance) *this = {&other, other_distance};
    }
  };

  static constexpr std::size_t starts_between_checks = 4096;
  // Listing gives up after about the time that knots would take. A step is one edge, and solving a suffix takes more.
  static constexpr int most_listing_steps = 2000, steps_per_solution = 20;

  double outer_squared_shift(const OpenStart& start) const {
    return bounds_.greatest_squared_shift(start.state, start.slack);
  }
  double outer_half_width(const OpenStart& start) const {
    return std::sqrt(outer_squared_shift(start)) / start.cause_deviation;
  }

  // The centre must be in the union. An endpoint is only known to the rounding of centre + half-width.
  Claim adds_nothing(const OpenStart& start) const {
    const double rounding = 2 * std::numeric_limits<double>::epsilon() * std::abs(start.centre);
    const double shift = (union_.margin(start.centre) + rounding) * start.cause_deviation;
    return Claim::none_better(start.state, shift * shift, start.slack);
  }

  // Adds the interval of the suffix that looks best for this squared shift, if that is within the budget.
  bool try_suffix(const OpenStart& start, double z) {
    monitor_.check();
    Suffix suffix = bounds_.likely_suffix(start.state, z);
    const double left = start.slack - suffix.path_excess;
    if (left <= 0) return false;
    maximise_shift(suffix.model, left);
    const double shift = suffix.model.shift();
    // Past the range of the arithmetic, the whole line is the only safe answer.
    const bool in_range = shift * shift < largest_squared_shift / 2;
    union_.add(start.centre, in_range ? shift / start.cause_deviation : infinity);
    return true;
  }

  // A shift of 0 leads along the cheapest suffix, which fails only if there is no slack.
  void add_first_interval(const OpenStart& start) {
    if (!try_suffix(start, outer_squared_shift(start)) && !try_suffix(start, 0)) union_.add(start.centre, 0);
  }

  void try_outermost() {
    Furthest lowest, highest;
    for (std::size_t k = 0; k < open_.size(); ++k) {
      if (k % starts_between_checks == 0) monitor_.check();
      const double half_width = outer_half_width(open_[k]);
      lowest.offer(open_[k], half_width - open_[k].centre);
      highest.offer(open_[k], half_width + open_[k].centre);
    }
    add_first_interval(*lowest.start);
    if (highest.start != lowest.start) add_first_interval(*highest.start);
  }

  // Afterwards every centre is in the union.
  void close_starts() {
    std::size_t kept = 0;
    for (std::size_t k = 0; k < open_.size(); ++k) {
      if (k % starts_between_checks == 0) monitor_.check();
      const OpenStart start = open_[k];
      if (union_.margin(start.centre) < 0) add_first_interval(start);
      if (union_.margin(start.centre) < infinity && !bounds_.proves(adds_nothing(start))) open_[kept++] = start;
    }
    open_.truncate(kept);
  }

  // With a small slack, the first bounds usually leave a few suffixes, and each one's problem is convex. Solving them
  // all is a proof, and far quicker than the rounds.
  void close_by_listing() {
    std::vector<Term> terms;
    std::size_t left = open_.size();
    while (left > 0 && list_suffixes(open_[left - 1], open_[left - 1].state, open_[left - 1].slack, terms)) --left;
    open_.truncate(left);
    listing_steps_left_ = 0;
  }

  // Adds the interval of each suffix that begins with these terms, goes on from the state, and may pass an endpoint.
  // Returns false if it gives up.
  bool list_suffixes(const OpenStart& start, Lattice::Id state, double slack, std::vector<Term>& terms) {
    for (const Lattice::Id out : scan_.lattice().edges_from(state)) {
      if (--listing_steps_left_ < 0) return false;
      const Lattice::Edge& edge = scan_.lattice().edge(out);
      const double left = slack - bounds_.reduced_cost(state, edge);
      if (left <= 0) continue;
      const bool last = edge.variable == scan_.effect();
      terms.push_back(bounds_.term(state, edge));
      double multiple = last ? 1 : bounds_.shift_per_excess(edge.child);
      for (std::size_t k = terms.size() - (last ? 1 : 0); k-- > 0;)
        multiple = extend_linear_bound(terms[k], left, multiple);
      const bool done = multiple * left <= adds_nothing(start).z ||
                        (last ? add_exact_interval(start, terms, left) : list_suffixes(start, edge.child, left, terms));
      terms.pop_back();
      if (!done) return false;
    }
    return true;
  }

  bool add_exact_interval(const OpenStart& start, const std::vector<Term>& terms, double slack) {
    const std::optional<double> bound = shift_bound_if_convex(terms, slack);
    if (!bound) return false;
    if (*bound * *bound <= adds_nothing(start).z) return true;
    listing_steps_left_ -= steps_per_solution;
    Inflations model{terms, std::vector(terms.size(), 0.0)};
    if (!maximise_shift(model, slack)) return false;
    union_.add(start.centre, model.shift() / start.cause_deviation);
    return true;
  }

  // One try at each endpoint of the union, from the start whose bound leaves most of its slack unspent there.
  void try_at_endpoints() {
    const std::vector<Interval>& pieces = union_.pieces();
    std::vector<Furthest> furthest(open_.size() > 0 ? 2 * pieces.size() : 0);
    for (std::size_t k = 0; k < open_.size(); ++k) {
      if (k % starts_between_checks == 0) monitor_.check();
      const OpenStart& start = open_[k];
      const auto piece = std::ranges::lower_bound(pieces, start.centre, {}, &Interval::high);
      const bool nearer_high = piece->high - start.centre < start.centre - piece->low;
      const auto endpoint = 2 * (piece - pieces.begin()) + (nearer_high ? 1 : 0);
      const Claim claim = adds_nothing(start);
      furthest[endpoint].offer(start, claim.excess - bounds_.least_excess(claim.state, claim.z));
    }
    for (const Furthest& candidate : furthest) {
      if (candidate.start != nullptr) try_suffix(*candidate.start, adds_nothing(*candidate.start).z);
    }
  }

  const EffectScan& scan_;
  const SuffixBounds& bounds_;
  Monitor& monitor_;
  IntervalUnion union_;
  BlockVector<OpenStart> open_;
  int listing_steps_left_ = most_listing_steps;
  bool refined_ = false;  // Whether the bounds have changed since the first tries.
};

}  // namespace

std::vector<IntervalUnion> likelihood_unions(const EffectScan& scan, Resources& resources) {
  SuffixBounds bounds(scan, resources);
  std::vector<GrowingUnion> growing;
  growing.reserve(scan.cause_count());
  for (std::size_t cause = 0; cause < scan.cause_count(); ++cause) growing.emplace_back(scan, cause, bounds, resources);
  for (int round = 1;; ++round) {
    BlockVector<Claim> claims(resources.memory);
    for (GrowingUnion& one : growing) one.advance(claims);
    if (claims.size() == 0) break;
    bounds.refine(claims, round);
  }
  std::vector<IntervalUnion> unions;
  unions.reserve(growing.size());
  for (GrowingUnion& one : growing) unions.push_back(std::move(one).result());
  return unions;
}

}  // namespace causalci::detail
