#include "equal_variance/suffix_bounds.hpp"

#include <algorithm>
#include <cmath>

#include "equal_variance/linear_bound.hpp"
#include "equal_variance/step_problem.hpp"
#include "orderings/forecast.hpp"
#include "orderings/state_table.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

// A first bound levels off at its state's slack. The budget is raised by this share of the greatest slack, and by this
// share of itself, so that rounding cannot put that level under a claim.
constexpr double slack_margin = 1e-3, budget_margin = 1e-12;
// One doubt takes, along one edge, about as long as this many of the lattice's multiplications.
constexpr double work_per_edge = 2000;
// Where the slack is large, a proof takes about this many rounds like its greatest.
constexpr double heavy_rounds = 10;
// A round about halves the distance between the bounds, or better, so this many means that they are stuck.
constexpr int most_rounds = 1000;
// Finding the tangents takes about as long as this, for each edge of the lattice.
constexpr double tangent_work_per_edge = 100;
// A state's first knots are on its tangents, this far apart in log z. Their chords lose 3% of the slope in log z.
constexpr double first_knot_spacing = 0.5;
constexpr std::size_t most_first_knots = 128;
// Doubts take far longer than states, so fewer are worth a thread.
constexpr std::size_t doubt_parts_worth_threads = 2;

template <class Value>
Stretch indices_of(const std::vector<Value>& values) {
  return {0, static_cast<std::uint32_t>(values.size())};
}

}  // namespace

struct SuffixBounds::Move {
  const Lattice::Edge* edge;
  double reduced_cost;
  Share share;

  double excess() const { return reduced_cost + share.cost(); }
};

SuffixBounds::SuffixBounds(const EffectScan& scan, Resources& resources)
    : scan_(scan),
      lattice_(scan.lattice()),
      resources_(resources),
      budget_(lattice_.budget() * (1 + budget_margin) + slack_margin * (lattice_.budget() - lattice_.least_cost())),
      large_slack_(greatest_slack() > lattice_.least_cost() / lattice_.variables()),
      entries_(resources.memory),
      tangent_bounds_(resources.memory),
      charge_(resources.memory) {
  entries_.grow(lattice_.size());
  for (int depth = lattice_.variables() - 1; depth > 0; --depth) {
    for_each_part(lattice_.layer(depth), resources.monitor, [&](Stretch part, std::size_t, int) {
      for (const Lattice::Id id : part.ids()) {
        if (scan.is_between(id)) entries_[id] = first_bound(id);
      }
    });
  }
  if (large_slack_) find_tangent_bounds(greatest_slack());
}

void SuffixBounds::find_tangent_bounds(double greatest_multiplier) {
  const Tangents& tangents = tangents_.emplace(greatest_multiplier);
  work_since_tangents_ = 0;
  const auto bound_part = [&](Stretch part, std::size_t, int) {
    for (const Lattice::Id id : part.ids()) {
      if (!scan_.is_between(id)) continue;
      TangentBound own = Tangents::without_edges();
      for (const Lattice::Id out : lattice_.edges_from(id)) {
        const Lattice::Edge& edge = lattice_.edge(out);
        if (edge.variable == scan_.effect()) {
          tangents.add_edge_to_effect(own, reduced_cost(id, edge));
        } else {
          tangents.add_edge(own, reduced_cost(id, edge), term(id, edge), tangent_bound(edge.child));
        }
      }
      tangents.find_corners(own);
      tangent_bounds_[entries_[id].tangents] = own;
    }
  };
  std::uint32_t count = 0;
  for (int depth = lattice_.variables() - 1; depth > 0; --depth) {
    for (const Lattice::Id id : lattice_.layer(depth).ids()) {
      if (scan_.is_between(id)) entries_[id].tangents = count++;
    }
    tangent_bounds_.grow(count);
    for_each_part(lattice_.layer(depth), resources_.monitor, bound_part, doubt_parts_worth_threads);
  }
}

// Once the rounds have taken as long as the tangents did, the multipliers move to suit the claims that are left.
void SuffixBounds::focus_tangents(const BlockVector<Claim>& claims) {
  if (!tangents_ || work_since_tangents_ < tangent_work_per_edge * static_cast<double>(lattice_.edge_count())) return;
  work_since_tangents_ = 0;
  std::size_t steepest = 0;
  for (std::size_t k = 0; k < claims.size(); ++k) {
    if (const auto line = highest_tangent(claims[k].state, claims[k].z)) steepest = std::max(steepest, line->index);
  }
  const double wanted = std::min(tangents_->greatest_multiplier_for(steepest), greatest_slack());
  if (wanted != tangents_->greatest_multiplier()) find_tangent_bounds(wanted);
}

// They spare the rounds that would otherwise bisect the first chord, over many orders of magnitude.
std::vector<Knot> SuffixBounds::knots_on_tangents(Lattice::Id state) const {
  std::vector<Knot> knots;
  const double step = std::exp(-first_knot_spacing);
  for (double z = greatest_squared_shift(state, slack(state)); knots.size() < most_first_knots; z *= step) {
    const std::optional<Tangents::Line> line = highest_tangent(state, z);
    if (!line) break;
    knots.push_back({z, line->cost, 0});
  }
  std::ranges::reverse(knots);
  return knots;
}

std::optional<Tangents::Line> SuffixBounds::highest_tangent(Lattice::Id state, double z) const {
  if (!tangents_ || z <= 0) return {};
  const Tangents::Line line = tangents_->highest(tangent_bound(state), z);
  return line.cost > 0 ? std::optional(line) : std::nullopt;
}

// What the cheapest ordering through the state leaves of the budget. A child's is at least this less the reduced cost.
double SuffixBounds::slack(Lattice::Id state) const {
  return budget_ - (lattice_.state(state).before + lattice_.state(state).after);
}

// What the edge adds to the cheapest finish.
double SuffixBounds::reduced_cost(Lattice::Id state, const Lattice::Edge& edge) const {
  return (edge.variance + lattice_.state(edge.child).after) - lattice_.state(state).after;
}

// c^2 is what placing the variable takes off the effect's variance.
Term SuffixBounds::term(Lattice::Id state, const Lattice::Edge& edge) const {
  const double explained =
      edge.variable == scan_.effect() ? edge.variance : scan_.variance(state) - scan_.variance(edge.child);
  return {std::sqrt(std::max(explained, 0.0)), edge.variance, edge.variable};
}

// Through an edge, squared shift <= multiple * (excess - reduced cost). Up to the slack, that line lies under the one
// from the origin that meets it there.
SuffixBounds::Entry SuffixBounds::first_bound(Lattice::Id state) const {
  const double whole = slack(state);
  double squared_shift = 0, offset = large_slack_ ? 0 : infinity;
  for (const Lattice::Id out : lattice_.edges_from(state)) {
    const Lattice::Edge& edge = lattice_.edge(out);
    const double reduced = reduced_cost(state, edge), left = whole - reduced;
    if (edge.variable == scan_.effect()) {
      squared_shift = std::max(squared_shift, left);
      offset = std::max(offset, reduced);
    } else {
      const Entry& child = entries_[edge.child];
      squared_shift =
          std::max(squared_shift, left * extend_linear_bound(term(state, edge), left, child.shift_per_excess));
      offset = std::max(offset, reduced + child.offset);
    }
  }
  return {squared_shift / whole, offset, unrefined, 0};
}

ConcaveBound SuffixBounds::bound(Lattice::Id state, std::array<Knot, 2>& storage) const {
  const Entry& entry = entries_[state];
  if (entry.knots != unrefined) return {refined_[entry.knots], entry.offset};
  const double z = std::min(entry.shift_per_excess * slack(state), largest_squared_shift);
  const double slope = 1 / entry.shift_per_excess;
  storage = {Knot{0, 0, slope}, Knot{z, slope * z, 0}};
  return {storage, entry.offset};
}

double SuffixBounds::least_excess(Lattice::Id state, double z) const {
  std::array<Knot, 2> storage{};
  const double on_chord = bound(state, storage).cost_at(z);
  const std::optional<Tangents::Line> line = highest_tangent(state, z);
  return line ? std::max(on_chord, line->cost) : on_chord;
}

double SuffixBounds::greatest_squared_shift(Lattice::Id state, double excess) const {
  std::array<Knot, 2> storage{};
  const std::span<const Knot> knots = bound(state, storage).knots;
  const Knot& knot = *std::prev(std::ranges::upper_bound(knots, excess, {}, &Knot::cost));
  const double z = knot.slope > 0 ? knot.z + (excess - knot.cost) / knot.slope : largest_squared_shift;
  return tangents_ ? std::min(z, std::exp(tangents_->greatest_log_z(tangent_bound(state), excess))) : z;
}

// The right side of the recursion, with the children's bounds for their G.
SuffixBounds::Move SuffixBounds::best_move(Lattice::Id state, double z) const {
  Move best{};
  double least = infinity;
  std::array<Knot, 2> storage{};
  const std::optional<Tangents::Line> line = highest_tangent(state, z);
  for (const Lattice::Id out : lattice_.edges_from(state)) {
    const Lattice::Edge& edge = lattice_.edge(out);
    const double reduced = reduced_cost(state, edge);
    if (reduced >= least) continue;
    std::optional<Share> share;
    if (edge.variable == scan_.effect()) {
      share = Share{.ratio = z / edge.variance, .z_left = 0, .own_cost = z, .later_cost = 0, .cell = 0};
    } else {
      const Term own = term(state, edge);
      std::optional<Share> by_tangent;
      if (line && tangents_) by_tangent = tangents_->share(own, z, *line, tangent_bound(edge.child));
      if (by_tangent && reduced + by_tangent->cost() >= least) continue;
      share = best_share(own, z, bound(edge.child, storage), least - reduced);
      if (share && by_tangent && by_tangent->cost() > share->cost()) share = by_tangent;
    }
    if (!share || reduced + share->cost() >= least) continue;
    best = {&edge, reduced, *share};
    least = best.excess();
  }
  if (best.edge == nullptr)
    throw ConvergenceError("the search's bounds passed the range of the arithmetic; use method 'pivot'");
  return best;
}

Suffix SuffixBounds::likely_suffix(Lattice::Id state, double z) const {
  Suffix suffix;
  const auto longest = static_cast<std::size_t>(lattice_.variables() - lattice_.depth(state));
  suffix.model.terms.reserve(longest);
  suffix.model.ratios.reserve(longest);
  while (!lattice_.contains(state, scan_.effect())) {
    const Move move = best_move(state, z);
    suffix.model.terms.push_back(term(state, *move.edge));
    suffix.model.ratios.push_back(move.share.ratio);
    suffix.path_excess += move.reduced_cost;
    state = move.edge->child;
    z = move.share.z_left;
  }
  suffix.end = state;
  return suffix;
}

// Orderings are factorially many, so of the doubts that fall in one cell of one state's bound, only the one with the
// greatest shortfall is kept. Its knot splits the cell, and the others come up again if they still must.
class SuffixBounds::DoubtsByCell {
 public:
  explicit DoubtsByCell(Resources& resources)
      : monitor_(resources.monitor), table_(1, resources.memory, resources.monitor) {}

  void add(const Doubt& doubt) {
    key_[0] = std::uint64_t{doubt.claim.state} << 32 | doubt.cell;
    const StateTable::Index index = table_.find_or_add(key_.data());
    if (index == doubts_.size()) doubts_.push_back(doubt);
    if (doubt.shortfall > doubts_[index].shortfall) doubts_[index] = doubt;
  }

  // Hands them over, by state and then by cell.
  std::vector<Doubt> take() {
    if (doubts_.empty()) return {};
    std::size_t comparisons = 0;
    std::ranges::sort(doubts_, [&](const Doubt& a, const Doubt& b) {
      if (++comparisons % 65536 == 0) monitor_.check();
      return a.claim.state != b.claim.state ? a.claim.state < b.claim.state : a.cell < b.cell;
    });
    table_.clear(doubts_.size());
    return std::exchange(doubts_, {});
  }

 private:
  Monitor& monitor_;
  StateTable table_;
  std::vector<std::uint64_t> key_{0};
  std::vector<Doubt> doubts_;
};

// A claim fails to follow from the children's bounds only through moves whose excess is under it. Each of those
// needs a claim about the child, at the shift that the move leaves.
std::vector<SuffixBounds::Doubt> SuffixBounds::doubts_behind(std::span<const Doubt> doubts) const {
  std::vector<Doubt> found;
  std::vector<Share> shares;
  std::array<Knot, 2> storage{};
  for (const Doubt& doubt : doubts) {
    const Claim& claim = doubt.claim;
    const std::optional<Tangents::Line> line = highest_tangent(claim.state, claim.z);
    if (line && line->cost >= claim.excess) continue;
    for (const Lattice::Id out : lattice_.edges_from(claim.state)) {
      const Lattice::Edge& edge = lattice_.edge(out);
      const double left = claim.excess - reduced_cost(claim.state, edge);
      if (left <= 0 || edge.variable == scan_.effect()) continue;
      const Term own = term(claim.state, edge);
      if (line && tangents_ && tangents_->share(own, claim.z, *line, tangent_bound(edge.child)).cost() >= left)
        continue;
      shares_below(own, claim.z, bound(edge.child, storage), left, shares);
      for (const Share& share : shares) {
        found.push_back({.claim = {edge.child, share.z_left, left - share.own_cost},
                         .shortfall = left - share.cost(),
                         .cell = static_cast<std::uint32_t>(share.cell)});
      }
    }
  }
  return found;
}

void SuffixBounds::pass_down(const std::vector<Doubt>& doubts, DoubtsByCell& below) {
  constexpr std::uint32_t batch = 64 * Stretch::part_size;  // Limits the memory of doubts not yet merged.
  for (std::uint32_t first = 0; first < doubts.size(); first += batch) {
    const Stretch stretch{first, std::min(first + batch, indices_of(doubts).end)};
    std::vector<std::vector<Doubt>> found(stretch.part_count());
    const auto pass_part = [&](Stretch part, std::size_t index, int) {
      found[index] = doubts_behind(std::span(doubts).subspan(part.begin, part.size()));
    };
    for_each_part(stretch, resources_.monitor, pass_part, doubt_parts_worth_threads);
    for (const std::vector<Doubt>& part : found) {
      for (const Doubt& doubt : part) below.add(doubt);
    }
  }
}

// The doubts are of one layer. Each state is refined by the part that holds its first doubt.
void SuffixBounds::add_knots(const std::vector<Doubt>& doubts) {
  const auto state_of = [&](std::size_t k) { return doubts[k].claim.state; };
  std::size_t bytes = doubts.size() * sizeof(Knot);
  for (const Doubt& doubt : doubts) {
    if (entries_[doubt.claim.state].knots != unrefined) continue;
    std::array<Knot, 2> storage{};
    bound(doubt.claim.state, storage);
    entries_[doubt.claim.state].knots = static_cast<std::uint32_t>(refined_.size());
    refined_.emplace_back(storage.begin(), storage.end());
    bytes += sizeof(storage) + 2 * sizeof(std::vector<Knot>) + (tangents_ ? most_first_knots * sizeof(Knot) : 0);
  }
  charge_.resize(charge_.bytes() + bytes);

  const auto refine_part = [&](Stretch part, std::size_t, int) {
    std::vector<Knot> added;
    for (const std::uint32_t first : part.ids()) {
      const Lattice::Id state = state_of(first);
      if (first > 0 && state_of(first - 1) == state) continue;
      added.clear();
      std::vector<Knot>& knots = refined_[entries_[state].knots];
      // The ends of a doubted cell were computed from older bounds, and are often what holds it down.
      const auto add = [&](double z) {
        if (z > 0 && (added.empty() || z > added.back().z)) added.push_back({z, best_move(state, z).excess(), 0});
      };
      for (std::size_t k = first; k < doubts.size() && state_of(k) == state; ++k) {
        const std::size_t cell = doubts[k].cell;
        add(knots[cell].z);
        add(doubts[k].claim.z);
        if (cell + 1 < knots.size()) add(knots[cell + 1].z);
      }
      const bool first_time = knots.size() == 2;
      knots = with_knots({knots, entries_[state].offset}, added);
      if (tangents_ && first_time) knots = with_knots({knots, entries_[state].offset}, knots_on_tangents(state));
    }
  };
  for_each_part(indices_of(doubts), resources_.monitor, refine_part, doubt_parts_worth_threads);
}

double SuffixBounds::work_for(const std::vector<Doubt>& doubts) const {
  std::size_t edges = 0;
  for (const Doubt& doubt : doubts) edges += lattice_.edges_from(doubt.claim.state).size();
  return work_per_edge * static_cast<double>(edges);
}

// Doubts go down the lattice, and then knots are added at them from the bottom up.
void SuffixBounds::refine(const BlockVector<Claim>& claims, int round) {
  if (round > most_rounds) refuse_search(text("the exact search's bounds had not met after ", most_rounds, " rounds"));
  if (round == 1) proof_work_ = 0;
  focus_tangents(claims);
  std::vector<std::vector<Doubt>> layers(lattice_.variables());
  MemoryCharge charge(resources_.memory, claims.size() * sizeof(Doubt));
  for (std::size_t k = 0; k < claims.size(); ++k) {
    if (k % 65536 == 65535) resources_.monitor.check();
    Claim claim = claims[k];
    std::array<Knot, 2> storage{};
    const ConcaveBound own = bound(claim.state, storage);
    const std::size_t cell = own.cell_of(claim.z);
    double shortfall = claim.excess - own.cost_at(claim.z);
    // Aiming a little past the claim keeps the shortfall from being lost in rounding on the way down.
    const double beyond = claim.excess * Claim::excess_tolerance / 2;
    claim.excess += beyond;
    shortfall += beyond;
    layers[lattice_.depth(claim.state)].push_back({claim, shortfall, static_cast<std::uint32_t>(cell)});
  }
  DoubtsByCell next(resources_);
  double round_work = 0;
  for (std::vector<Doubt>& layer : layers) {
    for (const Doubt& doubt : layer) next.add(doubt);
    layer = next.take();
    if (layer.empty()) continue;
    charge.resize(charge.bytes() + 2 * layer.size() * sizeof(Doubt));
    round_work += work_for(layer);
    check_work(proof_work_ + round_work, resources_.memory);
    if (large_slack_) check_work(heavy_rounds * round_work, resources_.memory);
    pass_down(layer, next);
  }
  for (auto layer = layers.rbegin(); layer != layers.rend(); ++layer) add_knots(*layer);
  proof_work_ += round_work;
  work_since_tangents_ += round_work;
}

}  // namespace causalci::detail
