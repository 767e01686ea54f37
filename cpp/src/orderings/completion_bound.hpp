// A lower bound on the cost of placing the variables that remain.
#pragma once

#include <vector>

#include "numeric/dense.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail {

// In any order, the remaining conditional variances D_v have the same product, det S(rest | placed). Conditioning
// never raises a variance, so D_v lies between the variance of v given all the others and given the placed ones.
// For any lambda > 0, with c_v the point of that range nearest to lambda, where D - lambda log D is least,
//
//   sum D_v = lambda log det + sum (D_v - lambda log D_v) >= lambda log det + sum (c_v - lambda log c_v).
//
// Without the ranges this is the inequality of the means. With them it also sees a variable whose variance is already
// too small, as after a reversed edge, and variables on unequal scales.
class CompletionBound {
 public:
  explicit CompletionBound(const MatrixXd& factor);

  // The bound, at a lambda that is near enough the best for a comparison with `allowed`. `variances` are the
  // Conditioner's, given the placed variables.
  double evaluate(const std::vector<int>& rest, const double* variances, double log_determinant, double allowed);
  // After evaluate: what the bound gains if v is placed next, which fixes D_v at the top of its range.
  double gain_if_next(int v) const { return gain_[v]; }
  // A generous allowance for the relative rounding error of costs and bounds.
  double rounding() const { return rounding_; }

 private:
  void choose_lambda(const std::vector<int>& rest, double log_determinant, double allowed);

  // By variable. The floor is its variance given all the others; the term is c_v - lambda log c_v.
  std::vector<double> floor_, log_floor_, log_variance_, term_, gain_;
  std::vector<int> free_;
  InstructionSet instructions_ = instruction_set();
  double lambda_ = 0, log_lambda_ = 0;
  double rounding_ = 0;
};

}  // namespace causalci::detail
