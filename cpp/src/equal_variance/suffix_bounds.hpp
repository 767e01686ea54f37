// Proven lower bounds on what a shift of the effect costs, over all orderings at once. See docs/exact-search.md.
//
// Take a state A of the lattice that holds the cause but not the effect. A suffix is a path from A to the effect,
// finished in the cheapest way, with inflations (curve.hpp) on its terms. Its excess is its cost, inflations included,
// less that of the cheapest finish from A. Let G_A(z) be the least excess of a suffix whose squared shift is z. Then
//
//   G_A(z) = the least, over edges from A to B and inflations r, of   reduced cost of the edge + D r + G_B(z'),
//
// with z' as in step_problem.hpp; the edge that places the effect gives its reduced cost + z. G_A does not fall, and it
// is concave. For put w_k^2 = r_k (1 + r_1) ... (1 + r_(k-1)), so that the shift is the sum of c_k w_k, and
// r_k = w_k^2 / (1 + the earlier w^2). Scaling w by sqrt(x) multiplies z by x, and makes each r_k a concave function
// a x / (1 + b x). So G_A is a minimum of concave functions.
//
// G_A also lies over power laws. Along one path, scaling every r_k by x scales the added cost by x, and makes the
// logarithm of the shift convex in log x, since the shift is built from sqrt(x r_k) and sqrt(1 + x r_k) by sums and
// products. So the path's least added cost is log-concave in log z. If G_A is at least L_1 and L_2 at two knots, a path
// of excess e then costs at least e + (L_1 - e)^(1 - p) (L_2 - e)^p at the share p of the way between them in log z.
// That falls as e rises, so the greatest e of any path serves as an offset for all.
//
// Hence lower bounds at a few knots give one everywhere (concave_bound.hpp), and the recursion turns the bounds of a
// state's children into a new knot for the state. Every bound is valid wherever its knots lie: their choice affects
// only the time that a proof takes.
//
// With a large slack each state has a second bound, from tangent_bound.hpp. It is never exact, but it is close at every
// z at once, so that only the few states and edges near the optimum need knots.
#pragma once

#include <array>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "equal_variance/concave_bound.hpp"
#include "equal_variance/curve.hpp"
#include "equal_variance/effect_scan.hpp"
#include "equal_variance/tangent_bound.hpp"

namespace causalci::detail {

// The arithmetic is safe up to this squared shift.
inline constexpr double largest_squared_shift = 1e280;

// "No suffix of the state has the squared shift z with an excess under `excess`."
struct Claim {
  // The claim that nothing improves on a known result, but by these shares of its squared shift and of its excess.
  static constexpr double shift_tolerance = 1e-8, excess_tolerance = 1e-12;
  static Claim none_better(Lattice::Id state, double z, double excess) {
    return {state, std::min(z * (1 + shift_tolerance), largest_squared_shift), excess * (1 - excess_tolerance)};
  }

  Lattice::Id state;
  double z;
  double excess;
};

struct Suffix {
  Inflations model;
  double path_excess = 0;  // Without the inflations.
  Lattice::Id end = 0;     // The state just after the effect.
};

class SuffixBounds {
 public:
  // Starts each state with a bound of one chord, from linear_bound.hpp.
  SuffixBounds(const EffectScan& scan, Resources& resources);

  double reduced_cost(Lattice::Id state, const Lattice::Edge& edge) const;
  Term term(Lattice::Id state, const Lattice::Edge& edge) const;
  // The first bound: a squared shift is at most this multiple of its excess, up to the state's slack.
  double shift_per_excess(Lattice::Id state) const { return entries_[state].shift_per_excess; }

  // At most G(z).
  double least_excess(Lattice::Id state, double z) const;
  bool proves(const Claim& claim) const { return least_excess(claim.state, claim.z) >= claim.excess; }
  // At least the squared shift of any suffix within this excess, or else largest_squared_shift.
  double greatest_squared_shift(Lattice::Id state, double excess) const;
  // A suffix with this squared shift, which at each step does what the bounds make look best.
  Suffix likely_suffix(Lattice::Id state, double z) const;

  // One round of new knots, where the bounds fail to prove these claims. `round` counts from 1 within one proof. Throws
  // SearchLimitError past a limit on rounds or on work.
  void refine(const BlockVector<Claim>& claims, int round);

 private:
  static constexpr std::uint32_t unrefined = std::numeric_limits<std::uint32_t>::max();
  struct Entry {
    double shift_per_excess;
    double offset;           // Of the power laws.
    std::uint32_t knots;     // An index into refined_, or `unrefined`.
    std::uint32_t tangents;  // An index into tangent_bounds_, if the slack is large.
  };
  // A claim on which an unproven one depends.
  struct Doubt {
    Claim claim;
    double shortfall;  // Of the bound.
    std::uint32_t cell;
  };
  // A way to go on from a state.
  struct Move;

  // G is concave, so its slope in log z is at most its value: no multiplier need pass this.
  double greatest_slack() const { return budget_ - lattice_.least_cost(); }
  double slack(Lattice::Id state) const;
  Entry first_bound(Lattice::Id state) const;

  void find_tangent_bounds(double greatest_multiplier);
  void focus_tangents(const BlockVector<Claim>& claims);
  std::vector<Knot> knots_on_tangents(Lattice::Id state) const;
  const TangentBound& tangent_bound(Lattice::Id state) const { return tangent_bounds_[entries_[state].tangents]; }
  // None unless the slack is large, and a line there is above 0.
  std::optional<Tangents::Line> highest_tangent(Lattice::Id state, double z) const;
  // `storage` holds the knots of a state that has not been refined.
  ConcaveBound bound(Lattice::Id state, std::array<Knot, 2>& storage) const;

  Move best_move(Lattice::Id state, double z) const;

  class DoubtsByCell;
  std::vector<Doubt> doubts_behind(std::span<const Doubt> doubts) const;
  void pass_down(const std::vector<Doubt>& doubts, DoubtsByCell& below);
  void add_knots(const std::vector<Doubt>& doubts);
  double work_for(const std::vector<Doubt>& doubts) const;

  const EffectScan& scan_;
  const Lattice& lattice_;
  Resources& resources_;
  double budget_;     // A little over the lattice's.
  bool large_slack_;  // Whether power laws and tangents are worth their time.
  BlockVector<Entry> entries_;
  std::optional<Tangents> tangents_;
  BlockVector<TangentBound> tangent_bounds_;
  std::vector<std::vector<Knot>> refined_;
  MemoryCharge charge_;
  double proof_work_ = 0;  // In the rounds so far.
  double work_since_tangents_ = 0;
};

}  // namespace causalci::detail
