#include "equal_variance/calibration.hpp"

#include <algorithm>
#include <cmath>

#include "causalci/errors.hpp"
#include "equal_variance/pivot.hpp"
#include "numeric/distributions.hpp"

namespace causalci::detail {

Calibration::Calibration(Method method, std::ptrdiff_t rows, std::ptrdiff_t covariates, std::ptrdiff_t variables)
    : method_(method),
      variables_(method == Method::pair ? 2 : static_cast<double>(variables)),
      scale_(static_cast<double>(rows) * variables_),
      law_(rows - 1 - covariates, variables) {}

// The tail exp(-x / 2) of split's Markov bound, and of pivot's -2 log p, is that of two degrees of freedom.
double Calibration::degrees_of_freedom(Direction direction) const {
  if (method_ == Method::split || method_ == Method::pivot) return 2;
  return direction == Direction::cause_first ? variables_ : variables_ - 1;
}

double Calibration::statistic(double log_excess) const {
  if (method_ == Method::pivot) return -2 * std::log(law_.tail(log_excess));
  return scale_ * (method_ == Method::split ? log_excess : std::max(log_excess, 0.0));
}

double Calibration::critical_value(double alpha, Direction direction) const {
  return degrees_of_freedom(direction) == 2 ? -2 * std::log(alpha)
                                            : chi_square_critical(alpha, degrees_of_freedom(direction));
}

double Calibration::pvalue(double statistic, Direction direction) const {
  return chi_square_tail(statistic, degrees_of_freedom(direction));
}

double Calibration::allowance(double alpha, Direction direction) const {
  if (method_ != Method::pivot) return critical_value(alpha, direction) / scale_;
  return law_.critical(direction == Direction::cause_first ? pivot_order_share * alpha : alpha);
}

void check_evidence(const Evidence& evidence) {
  const Matrix& factor = evidence.factor;
  const std::ptrdiff_t size = factor.cols;
  bool sound = size >= 2 && size <= max_variables && factor.rows == size && std::ssize(factor.values) == size * size &&
               evidence.covariates >= 0 && evidence.rows > size && evidence.rows - size > evidence.covariates &&
               !std::isnan(evidence.log_reference);
  for (std::ptrdiff_t row = 0; sound && row < size; ++row) {
    for (std::ptrdiff_t col = 0; col < size; ++col) {
      sound = sound && std::abs(factor(row, col)) < 1e90 && (col >= row || factor(row, col) == 0);
    }
    sound = sound && factor(row, row) > 1e-90;
  }
  if (!sound) throw OptionError("the result's evidence is missing or damaged; compute the result again");
}

}  // namespace causalci::detail
