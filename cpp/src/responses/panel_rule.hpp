// The interval rule for a panel, which allows for the bias that an intercept for each unit gives.
//
// A unit's mean outcome contains the response to each of its impulses. With m rows a unit, subtracting it biases the
// slope by about 1 / m times the sum of the earlier responses (Nickell 1981), however many units there are. An
// intercept for each half of a unit's rows about doubles that, so the change in the slope estimates the bias (after
// Mei, Sheng and Shi 2023). The estimate falls short as the horizon h nears m / 2, so it is not subtracted. Instead
// the interval is stretched to cover every bias from 0 to (1.5 + 4 h / m) times it, and beyond h = m / 3.5 it is
// unbounded. Those constants come from simulated autoregressions with roots from 0.3 to 1.
#pragma once

#include <memory>

#include "adjustment/robust_rule.hpp"
#include "responses/lagged_series.hpp"

namespace causalci::detail {

// Whether the allowance holds at this horizon, with this many rows a unit on average.
bool bounds_panel_bias(int horizon, double rows_per_unit);

// A panel's projection with an intercept for each half of each unit's rows. Its arguments must outlive it.
class HalvedUnits {
 public:
  HalvedUnits(const Projection& projection, const LaggedSeries& series, Monitor& monitor);
  HalvedUnits(const HalvedUnits&) = delete;
  HalvedUnits& operator=(const HalvedUnits&) = delete;

  const AdjustedSample& sample() const { return sample_; }

 private:
  std::vector<int> halves_;
  CommonOptions options_;
  Design design_;
  AdjustedSample sample_;
};

// `whole` has an intercept for each unit. Both samples must outlive the rule.
std::unique_ptr<IntervalRule> panel_rule(const AdjustedSample& whole, const HalvedUnits& halved, int horizon,
                                         double rows_per_unit, double alpha, Monitor& monitor);

}  // namespace causalci::detail
