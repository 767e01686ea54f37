#include "adjustment/robust_slopes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "adjustment/eliminations.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {
namespace {

constexpr double unbounded_variance = std::numeric_limits<double>::infinity();

// One regression. With x and y the residuals of the cause and the effect on the controls, the slope is x.y / x.x.
struct PlannedRegression {
  std::size_t entry;         // In the result.
  std::size_t eliminations;  // Those of the plan that come before it.
  int stage, cause_slot, effect_slot;
  double cause_squares, slope;
  double variance = 0;
};

// Leaving out row k changes the slope by x_k e_k / (x.x (1 - h_k)), with e the residual and h the leverage. Where
// h_k = 1, e_k = 0: the row then does not matter if x_k = 0, and otherwise it alone determines the slope.
double row_variance(RowBlock& block, const PlannedRegression& regression) {
  const double* x = block.residuals(regression.stage, regression.cause_slot);
  const double* y = block.residuals(regression.stage, regression.effect_slot);
  const double* one_minus_leverage = block.one_minus_leverage(regression.stage);
  const double weight = 1 / regression.cause_squares, slope = regression.slope;
  const Index rows = block.rows();
  double sum = 0, decisive_squares = 0;
#pragma omp simd reduction(+ : sum, decisive_squares)
  for (Index row = 0; row < rows; ++row) {
    const double own_leverage = weight * x[row] * x[row], rest = one_minus_leverage[row] - own_leverage;
    const double change = x[row] * (y[row] - slope * x[row]) / rest;
    sum += rest > exact_fit_tolerance ? change * change : 0;
    decisive_squares += rest > exact_fit_tolerance ? 0 : own_leverage;
  }
  return decisive_squares > exact_fit_tolerance ? unbounded_variance : sum * weight * weight;
}

// Without cluster g the slope is (x.y - x_g.y~_g) / (x.x - x_g.x~_g); see RowBlock::update_held_out.
double cluster_variance(RowBlock& block, const PlannedRegression& regression) {
  const double* x = block.residuals(regression.stage, regression.cause_slot);
  const double* held_x = block.held_out(regression.stage, regression.cause_slot);
  const double* held_y = block.held_out(regression.stage, regression.effect_slot);
  const std::span<const Index> starts = block.cluster_starts();
  double sum = 0;
  for (std::size_t cluster = 0; cluster + 1 < starts.size(); ++cluster) {
    const Index first = starts[cluster], last = starts[cluster + 1];
    const double lost_squares = range_product(x, held_x, first, last);
    const double squares_without = regression.cause_squares - lost_squares;
    if (!(squares_without > exact_fit_tolerance * regression.cause_squares)) return unbounded_variance;
    const double change = (range_product(x, held_y, first, last) - regression.slope * lost_squares) / squares_without;
    sum += change * change;
  }
  return sum;
}

// The controls, then the cause and the effects.
std::vector<int> regression_slots(std::span<const VariableSet> sets, int cause, const std::vector<int>& effects,
                                  ControlOrder order) {
  SetRange range = range_of(sets);
  if (order == ControlOrder::ascending) range.lower = {};
  std::vector<int> slots = members_of(range.lower);
  for (const int v : members_of(range.undecided())) slots.push_back(v);
  slots.push_back(cause);
  slots.insert(slots.end(), effects.begin(), effects.end());
  return slots;
}

// Plans the regressions as a binary tree: the sets with and without the first control, and so on. The eliminations near
// the root are shared, so that over all the subsets of some controls a regression takes about four passes.
class RegressionTree {
 public:
  RegressionTree(const AdjustedSample& sample, std::span<const VariableSet> sets, int cause,
                 const std::vector<int>& effects, ControlOrder order)
      : sets_(sets),
        slots_(regression_slots(sets, cause, effects, order)),
        cause_slot_(static_cast<int>(slots_.size() - effects.size()) - 1),
        plan(sample, slots_) {
    std::vector<std::size_t> all(sets.size());
    std::iota(all.begin(), all.end(), 0);
    branch(all, 0, 0);
  }

 private:
  // The sets in `group` agree on the slots before `slot`, and `stage` has those that they hold regressed out.
  void branch(std::span<std::size_t> group, int slot, int stage) {
    for (; slot < cause_slot_; ++slot) {
      const auto without =
          std::ranges::partition(group, [&](std::size_t k) { return sets_[k].contains(slots_[slot]); });
      const std::size_t with = group.size() - without.size();
      if (without.empty()) {
        plan.eliminate(slot, stage, stage);
      } else if (with > 0) {
        plan.eliminate(slot, stage, stage + 1);
        branch(group.first(with), slot + 1, stage + 1);
        group = group.subspan(with);
      }
    }
    const double squares = plan.product(stage, cause_slot_, cause_slot_);
    const std::size_t effects = slots_.size() - cause_slot_ - 1;
    for (const std::size_t set : group) {
      for (std::size_t effect = 0; effect < effects; ++effect) {
        const int effect_slot = cause_slot_ + 1 + static_cast<int>(effect);
        if (sets_[set].contains(slots_[effect_slot])) continue;
        const double slope = plan.product(stage, cause_slot_, effect_slot) / squares;
        regressions.push_back({set * effects + effect, plan.size(), stage, cause_slot_, effect_slot, squares, slope});
      }
    }
  }

  std::span<const VariableSet> sets_;
  std::vector<int> slots_;
  int cause_slot_;

 public:
  Eliminations plan;
  std::vector<PlannedRegression> regressions;
};

}  // namespace

std::vector<Slope> robust_slopes(const AdjustedSample& sample, std::span<const VariableSet> sets, int cause,
                                 const std::vector<int>& effects, Monitor& monitor, ControlOrder order) {
  if (sets.empty()) return {};
  RegressionTree tree(sample, sets, cause, effects, order);
  for (RowBlock block(tree.plan, monitor); block.load_next();) {
    for (PlannedRegression& regression : tree.regressions) {
      block.advance_to(regression.eliminations);
      regression.variance += sample.clustered() ? cluster_variance(block, regression)
                                                : run_vectorised([&] { return row_variance(block, regression); });
    }
  }
  std::vector<Slope> slopes(sets.size() * effects.size());
  for (const PlannedRegression& regression : tree.regressions) {
    const double unit = sample.unit({cause, effects[regression.entry % effects.size()]});
    slopes[regression.entry] = {regression.slope * unit, std::sqrt(regression.variance) * unit,
                                sample.degrees_of_freedom(sets[regression.entry / effects.size()].size())};
  }
  return slopes;
}

Slope robust_slope(const AdjustedSample& sample, const std::vector<int>& controls, Pair pair, Monitor& monitor) {
  VariableSet set;
  for (const int v : controls) set.insert(v);
  return robust_slopes(sample, {&set, 1}, pair.cause, {pair.effect}, monitor).front();
}

}  // namespace causalci::detail
