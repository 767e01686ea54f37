#include "step_tests/logistic_check.hpp"

#include <algorithm>
#include <limits>

#include "step_tests/product_statistic.hpp"

namespace causalci::detail {

std::vector<double> quartile_cuts(const TestedRows& rows, int variable) {
  std::vector<double> values(rows.rows());
  for (Index row = 0; row < rows.rows(); ++row) values[row] = rows.raw_value(row, variable);
  const double largest = std::ranges::max(values);
  double second = -std::numeric_limits<double>::infinity();
  for (const double value : values) second = value < largest ? std::max(second, value) : second;
  std::vector<double> cuts;
  auto below = values.begin();
  for (Index quarter = 1; quarter <= 3 && (cuts.empty() || cuts.back() < second); ++quarter) {
    const auto quartile = values.begin() + quarter * (rows.rows() - 1) / 4;
    std::nth_element(below, quartile, values.end());
    below = quartile;
    if (cuts.empty() || *quartile > cuts.back()) cuts.push_back(std::min(*quartile, second));
  }
  return cuts;
}

LogisticCheck::LogisticCheck(const TestedRows& rows, Monitor& monitor)
    : rows_(rows),
      monitor_(monitor),
      basis_(rows.covariate_basis()),
      fixed_columns_(basis_.size()),
      outcome_(rows.rows()),
      functions_(2) {}

void LogisticCheck::fit(PrefixResiduals& residuals, int placed, int variable, double cut) {
  basis_.resize(fixed_columns_ + placed);
  residuals.compute_basis(std::span(basis_).subspan(fixed_columns_));
  for (Index row = 0; row < rows_.rows(); ++row) outcome_[row] = rows_.raw_value(row, variable) > cut ? 1 : 0;
  fit_.fit(basis_, outcome_, monitor_);
}

double LogisticCheck::pvalue(const PaddedColumn& odd, const PaddedColumn& even) {
  const Index rows = rows_.rows();
  functions_[0] = odd;
  functions_[1] = even;
  const MatrixXd products = weighted_products(functions_, basis_, fit_.weights, instruction_set(), monitor_);
  for (int k = 0; k < 2; ++k) {
    subtract_weighted_sum(functions_[k].data(), list_columns(basis_), fit_.solve(products.row(k)), rows);
  }
  const MatrixXd gram = weighted_products(functions_, functions_, fit_.weights, instruction_set(), monitor_);
  const VectorXd scores = inner_products(list_columns(functions_), fit_.residuals.data(), rows);

  ProductSums sums{{gram(0, 0), gram(0, 1), gram(1, 1)}, {}, scores[0], scores[1], static_cast<double>(rows)};
  const Clusters& clusters = rows_.clusters();
  if (clusters.empty()) sums.variance = sums.gram;
  for (Index cluster = 0; cluster < clusters.count(); ++cluster) {
    double a = 0, b = 0;
    for (Index row = clusters.starts[cluster]; row < clusters.starts[cluster + 1]; ++row) {
      a += functions_[0][row] * fit_.residuals[row];
      b += functions_[1][row] * fit_.residuals[row];
    }
    sums.variance.add_outer(a, b);
  }
  return product_pvalue(sums, static_cast<double>(rows));
}

}  // namespace causalci::detail
