#include "adjustment/robust_slopes.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "adjustment/row_block.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {
namespace {

constexpr double unbounded_variance = std::numeric_limits<double>::infinity();

// One regression. With x and y the residuals of the cause and the effect on the controls, the slope is x.y / x.x.
struct PlannedRegression {
  std::size_t entry;         // In the result.
  std::size_t eliminations;  // Those of the plan that come before it.
  int stage, cause_slot, effect_slot;
  Index rank;      // Of the controls.
  bool estimable;  // The cause varies, given the controls.
  double cause_squares, slope, residual_squares;
  double variance = 0;
};

// Leaving out row k changes the slope by x_k e_k / (x.x (1 - h_k)), with e the residual and h the leverage.
double row_variance(RowBlock& block, const PlannedRegression& regression) {
  const double* x = block.residuals(regression.stage, regression.cause_slot);
  const double* y = block.residuals(regression.stage, regression.effect_slot);
  const double* one_minus_leverage = block.one_minus_leverage(regression.stage);
  const double weight = 1 / regression.cause_squares, slope = regression.slope;
  const Index rows = block.rows();
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Index row = 0; row < rows; ++row) {
    const double rest = one_minus_leverage[row] - weight * x[row] * x[row];
    const double change = x[row] * (y[row] - slope * x[row]) / rest;
    sum += rest > 0 ? change * change : 0;
  }
  return sum * weight * weight;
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
    const double change = (range_product(x, held_y, first, last) - regression.slope * lost_squares) / squares_without;
    sum += change * change;
  }
  return sum;
}

// In the order in which they are regressed out.
std::vector<int> ordered_controls(std::span<const VariableSet> sets, ControlOrder order) {
  SetRange range = range_of(sets);
  if (order == ControlOrder::ascending) range.lower = {};
  std::vector<int> controls = members_of(range.lower);
  for (const int v : members_of(range.undecided())) controls.push_back(v);
  return controls;
}

// Plans the regressions as a binary tree: the sets with and without the first control, and so on. The eliminations near
// the root are shared, so that over all the subsets of some controls a regression takes about four passes.
class RegressionTree {
 public:
  // `factored` is the sample, or one of its left_out. Either gives the regressions in the same order.
  RegressionTree(const AdjustedSample& sample, const FactoredColumns& factored, std::span<const VariableSet> sets,
                 int cause, const std::vector<int>& effects, ControlOrder order)
      : sample_(sample),
        factored_(factored),
        sets_(sets),
        cause_(cause),
        effects_(effects),
        controls_(ordered_controls(sets, order)),
        plan(factored, slots()) {
    std::vector<std::size_t> all(sets.size());
    std::iota(all.begin(), all.end(), 0);
    regressions.reserve(sets.size() * effects.size());
    branch(all, {});
  }

 private:
  // The controls before `control` are decided, and `stage` has those that were chosen regressed out.
  struct Place {
    std::size_t control = 0;
    int slot = 0, stage = 0;
    Index rank = 0;
  };

  // The controls' columns, then the cause and the effects.
  std::vector<int> slots() const {
    std::vector<int> columns = sample_.columns_of(controls_);
    columns.push_back(cause_);
    columns.insert(columns.end(), effects_.begin(), effects_.end());
    return columns;
  }

  Place with_control(Place place, int to) {
    for (std::size_t left = sample_.group(controls_[place.control++]).size(); left > 0; --left) {
      place.rank += plan.eliminate(place.slot++, std::exchange(place.stage, to), to) ? 1 : 0;
    }
    return place;
  }

  // The sets in `group` agree on the decided controls.
  void branch(std::span<std::size_t> group, Place place) {
    while (place.control < controls_.size()) {
      const int control = controls_[place.control];
      const auto without = std::ranges::partition(group, [&](std::size_t k) { return sets_[k].contains(control); });
      if (without.empty()) {
        place = with_control(place, place.stage);
        continue;
      }
      const std::size_t with = group.size() - without.size();
      if (with > 0) branch(group.first(with), with_control(place, place.stage + 1));
      group = group.subspan(with);
      place.slot += static_cast<int>(sample_.group(control).size());
      ++place.control;
    }
    const auto x = plan.stage(place.stage).col(place.slot);
    const double squares = x.squaredNorm();
    const bool estimable = sample_.varies(factored_, cause_, squares);
    for (const std::size_t set : group) {
      for (std::size_t effect = 0; effect < effects_.size(); ++effect) {
        if (sets_[set].contains(effects_[effect])) continue;
        const int effect_slot = place.slot + 1 + static_cast<int>(effect);
        const auto y = plan.stage(place.stage).col(effect_slot);
        const double slope = estimable ? x.dot(y) / squares : 0;
        regressions.push_back({set * effects_.size() + effect, plan.size(), place.stage, place.slot, effect_slot,
                               place.rank, estimable, squares, slope, (y - slope * x).squaredNorm()});
      }
    }
  }

  const AdjustedSample& sample_;
  const FactoredColumns& factored_;
  std::span<const VariableSet> sets_;
  int cause_;
  const std::vector<int>& effects_;
  std::vector<int> controls_;

 public:
  Eliminations plan;
  std::vector<PlannedRegression> regressions;
};

}  // namespace

std::vector<RobustSlope> robust_slopes(const AdjustedSample& sample, std::span<const VariableSet> sets, int cause,
                                       const std::vector<int>& effects, Monitor& monitor, ControlOrder order) {
  if (sets.empty()) return {};
  const auto pair_of = [&](const PlannedRegression& regression) {
    return Pair{cause, effects[regression.entry % effects.size()]};
  };
  RegressionTree tree(sample, sample, sets, cause, effects, order);
  for (RowBlock block(tree.plan, sample, monitor); block.load_next();) {
    for (PlannedRegression& regression : tree.regressions) {
      block.advance_to(regression.eliminations);
      regression.variance += sample.clustered() ? cluster_variance(block, regression)
                                                : run_vectorised([&] { return row_variance(block, regression); });
    }
  }
  for (const FactoredColumns& rest : sample.left_out) {
    monitor.check();
    const RegressionTree refits(sample, rest, sets, cause, effects, order);
    for (std::size_t k = 0; k < refits.regressions.size(); ++k) {
      PlannedRegression& whole = tree.regressions[k];
      const PlannedRegression& refit = refits.regressions[k];
      const double change = refit.slope * (rest.unit(pair_of(whole)) / sample.unit(pair_of(whole))) - whole.slope;
      whole.variance += refit.estimable ? change * change : unbounded_variance;
    }
  }
  std::vector<RobustSlope> slopes(sets.size() * effects.size());
  for (const PlannedRegression& regression : tree.regressions) {
    RobustSlope& slope = slopes[regression.entry];
    if (!regression.estimable || sample.residual_df(regression.rank) < 1) {
      slope = {{0, unbounded_variance, 1}, unbounded_variance};
      continue;
    }
    const double unit = sample.unit(pair_of(regression));
    slope = {
        {regression.slope * unit, std::sqrt(regression.variance) * unit, sample.degrees_of_freedom(regression.rank)},
        std::sqrt(regression.residual_squares / regression.cause_squares) * unit,
        sample.residual_df(regression.rank)};
  }
  return slopes;
}

RobustSlope robust_slope(const AdjustedSample& sample, const std::vector<int>& controls, Pair pair, Monitor& monitor) {
  VariableSet set;
  for (const int v : controls) set.insert(v);
  return robust_slopes(sample, {&set, 1}, pair.cause, {pair.effect}, monitor).front();
}

}  // namespace causalci::detail
