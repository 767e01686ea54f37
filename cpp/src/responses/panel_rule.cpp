#include "responses/panel_rule.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "adjustment/interval_union.hpp"

namespace causalci::detail {
namespace {

constexpr double least_stretch = 1.5, stretch_per_horizon_share = 4;
constexpr double least_rows_per_horizon = 3.5, least_rows_per_unit = 6;

// A half needs two rows to say anything, so a shorter unit stays whole.
constexpr std::size_t least_rows_to_halve = 4;

std::vector<int> halves_of(const std::vector<Index>& rows, const std::vector<int>& units) {
  std::vector<int> halves(units.size());
  int level = 0;
  for (std::size_t first = 0, end = 0; first < rows.size(); first = end, level += 2) {
    while (end < rows.size() && units[rows[end]] == units[rows[first]]) ++end;
    const std::size_t middle = end - first < least_rows_to_halve ? end : (first + end) / 2;
    for (std::size_t k = first; k < end; ++k) halves[rows[k]] = level + (k < middle ? 0 : 1);
  }
  return halves;
}

CommonOptions with_halves(CommonOptions options, const std::vector<int>& halves) {
  options.categories.back() = {halves, "the halves of each unit's periods"};
  return options;
}

// The slopes themselves, with no sampling error. One that cannot be estimated could be anything.
Interval slopes_alone(const SlopeReach& reach) {
  return std::isinf(reach.residual_ratio) ? whole_line
                                          : Interval{reach.estimate - reach.radius, reach.estimate + reach.radius};
}

class PanelRule : public IntervalRule {
 public:
  PanelRule(std::unique_ptr<IntervalRule> whole, std::unique_ptr<IntervalRule> halved, double stretch)
      : whole_(std::move(whole)), halved_(std::move(halved)), stretch_(stretch) {}

  std::vector<SlopeInterval> intervals(std::span<const VariableSet> sets, int cause, const std::vector<int>& effects,
                                       ControlOrder order) const override {
    std::vector<SlopeInterval> found = whole_->intervals(sets, cause, effects, order);
    const std::vector<SlopeInterval> halved = halved_->intervals(sets, cause, effects, order);
    for (std::size_t k = 0; k < found.size(); ++k) {
      const double slope = found[k].estimate;
      found[k] = {2 * slope - halved[k].estimate, stretched(found[k].interval, {slope, slope}, halved[k].interval)};
    }
    return found;
  }

  // A hull contains its range's slopes too.
  RangeHull bound(const SetRange& range, Pair pair) const override {
    const RangeHull whole = whole_->bound(range, pair);
    return {stretched(whole.hull, whole.hull, halved_->bound(range, pair).hull), whole.split_on};
  }

  Interval coarse_bound(Pair pair) override {
    const Interval whole = whole_->coarse_bound(pair);
    return stretched(whole, whole, halved_->coarse_bound(pair));
  }

  std::unique_ptr<IntervalRule> given(const VariableSet& common, const VariableSet& kept) const override {
    return std::make_unique<PanelRule>(whole_->given(common, kept), halved_->given(common, kept), stretch_);
  }

  double regression_passes(std::size_t sets, const VariableSet& controls, std::size_t effects) const override {
    return 2 * whole_->regression_passes(sets, controls, effects);
  }
  double bound_passes(const VariableSet& controls) const override { return 2 * whole_->bound_passes(controls); }
  std::size_t sets_per_task() const override { return whole_->sets_per_task(); }

 private:
  // For any slopes, with whole and with halved units, that lie in these ranges.
  Interval stretched(Interval interval, Interval whole, Interval halved) const {
    const double down = whole.low - halved.high, up = whole.high - halved.low;
    if (std::isnan(down) || std::isnan(up)) return whole_line;
    return {interval.low + stretch_ * std::min(down, 0.0), interval.high + stretch_ * std::max(up, 0.0)};
  }

  std::unique_ptr<IntervalRule> whole_, halved_;
  double stretch_;
};

}  // namespace

bool bounds_panel_bias(int horizon, double rows_per_unit) {
  return rows_per_unit >= std::max(least_rows_per_unit, least_rows_per_horizon * horizon);
}

HalvedUnits::HalvedUnits(const Projection& projection, const LaggedSeries& series, Monitor& monitor)
    : halves_(halves_of(projection.rows, series.units())),
      options_(with_halves(projection.options, halves_)),
      design_(projection.data, options_, {.cluster = series.clusters(), .rows = projection.rows}, monitor),
      sample_(design_, monitor) {}

std::unique_ptr<IntervalRule> panel_rule(const AdjustedSample& whole, const HalvedUnits& halved, int horizon,
                                         double rows_per_unit, double alpha, Monitor& monitor) {
  return std::make_unique<PanelRule>(std::make_unique<RobustRule>(whole, alpha, monitor),
                                     std::make_unique<RobustRule>(halved.sample(), alpha, monitor, slopes_alone),
                                     least_stretch + stretch_per_horizon_share * horizon / rows_per_unit);
}

}  // namespace causalci::detail
