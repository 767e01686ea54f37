// Between costs, test statistics and levels, for each method of the family.
#pragma once

#include "causalci/evidence.hpp"
#include "numeric/imbalance.hpp"

namespace causalci::detail {

// An ordering with the effect first has one constraint fewer, so each direction has its own test.
enum class Direction { cause_first, effect_first };

class Calibration {
 public:
  // For pair, costs are values of rho.
  Calibration(Method method, std::ptrdiff_t rows, std::ptrdiff_t covariates, std::ptrdiff_t variables);
  explicit Calibration(const Evidence& evidence)
      : Calibration(evidence.method, evidence.rows, evidence.covariates, evidence.factor.cols) {}

  // Of a model whose log cost exceeds the reference by this much. For pivot it is -2 log p, for effect-first ones only.
  double statistic(double log_excess) const;
  double critical_value(double alpha, Direction direction) const;
  double pvalue(double statistic, Direction direction) const;
  // The greatest log excess that is accepted.
  double allowance(double alpha, Direction direction) const;

 private:
  double degrees_of_freedom(Direction direction) const;

  Method method_;
  double variables_;
  double scale_;
  ImbalanceLaw law_;
};

// Throws OptionError unless this could have come from one of our results.
void check_evidence(const Evidence& evidence);

}  // namespace causalci::detail
