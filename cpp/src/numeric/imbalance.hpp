#pragma once

#include <complex>
#include <cstddef>

namespace causalci::detail {

// The law of W = log(mean D) - mean(log D), where D_1 .. D_d are independent chi-squares with nu, nu - 1, ...,
// nu - d + 1 degrees of freedom: the conditional variances along a true ordering, under equal variances.
class ImbalanceLaw {
 public:
  ImbalanceLaw(std::ptrdiff_t degrees_of_freedom, std::ptrdiff_t variables);

  // P(W > w), with a small relative error however far out.
  double tail(double w) const;
  // The w whose tail is the probability. Cached per thread.
  double critical(double probability) const;

 private:
  std::complex<double> log_moment(std::complex<double> t) const;
  double log_moment_slope(double t) const;

  double variables_;
  double least_shape_;  // Half the smallest degrees of freedom.
  double total_shape_;  // Half their sum.
};

}  // namespace causalci::detail
