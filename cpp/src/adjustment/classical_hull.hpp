// One interval that holds the classical t intervals of very many adjustment sets: Leamer's extreme bounds.
#pragma once

#include "adjustment/projector.hpp"
#include "adjustment/t_intervals.hpp"
#include "causalci/options.hpp"

namespace causalci::detail {

// The adjustment sets that hold all of `required` and none of `excluded`. Neither holds the cause or the effect.
struct AdjustmentRange {
  VariableSet required;
  VariableSet excluded;
};

class ClassicalHull {
 public:
  // `degrees_of_freedom` is that of a variable regressed on no other, and `rounding` bounds the relative error of a
  // conditional variance. The t intervals have level 1 - alpha.
  ClassicalHull(const MatrixXd& factor, Index degrees_of_freedom, double rounding, double alpha);

  // Holds the t interval of every set in the range. If there is just one set, it is that set's interval.
  Interval bound(Pair pair, const AdjustmentRange& range);
  // The optional variable that loosens the bound most; -1 if none is optional.
  int loosest_variable(Pair pair, const AdjustmentRange& range);
  // Holds the t interval of every adjustment set, and costs nothing. `least_variance` is the cause's, given all others.
  Interval crude_bound(double effect_variance, double least_variance);

  double work() const { return shortest_.work() + longest_.work(); }

 private:
  // The regression of the effect on the cause and on an adjustment set P.
  struct Fit {
    double slope;
    double cause_variance;   // Given P.
    double effect_variance;  // Given P and the cause.
  };

  Fit fit_shortest(Pair pair, const AdjustmentRange& range);
  Fit fit_longest(Pair pair, const AdjustmentRange& range);

  int size_;
  Index degrees_of_freedom_;
  double rounding_;
  TIntervals t_intervals_;
  Projector shortest_, longest_;
  VectorXd short_cause_, short_effect_, long_cause_, long_effect_, other_;  // Residuals of the latest fits.
};

}  // namespace causalci::detail
