#include "step_tests/tested_rows.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/column_sums.hpp"
#include "numeric/factors.hpp"
#include "sample/few_valued.hpp"

namespace causalci::detail {
namespace {

// If the other rows keep less than this share of the variance in some direction, subtraction would lose too many
// digits.
constexpr double least_downdated_share = 1e-3;

// Counting a value takes about as long as this many multiplications.
constexpr double counting_work = 12;

}  // namespace

TestedRows::TestedRows(const Design& design, AdjustedSample& sample, Monitor& monitor)
    : design_(design), sample_(sample), monitor_(monitor) {
  std::vector<int> few(variables());
  parallel_for(variables(), counting_work * static_cast<double>(rows() * variables()), monitor,
               [&](Index v, int) { few[v] = is_few_valued(design, static_cast<int>(v)) ? 1 : 0; });
  for (int v = 0; v < variables(); ++v) {
    if (few[v] != 0) few_valued_.insert(v);
  }
  if (few_valued_.size() > 0) find_covariate_basis();
}

void TestedRows::find_covariate_basis() {
  for (int k = 0; k < covariates(); ++k) {
    monitor_.check();
    PaddedColumn column(design_.rows());
    design_.load_covariate(k, column.data());
    extend_basis(basis_, std::move(column));
  }
}

PaddedColumn TestedRows::at_positions(const double* column) const {
  PaddedColumn spread;
  spread.reserve(design_.rows());
  spread.assign(column, column + rows());
  for (const Index position : left_out_) spread.insert(spread.begin() + position, 0);
  return spread;
}

PaddedColumn TestedRows::at_rows(PaddedColumn column) const {
  for (auto position = left_out_.rbegin(); position != left_out_.rend(); ++position) {
    column.erase(column.begin() + *position);
  }
  return column;
}

std::vector<PaddedColumn> TestedRows::covariate_basis() const {
  std::vector<PaddedColumn> basis{PaddedColumn(rows(), 1 / std::sqrt(static_cast<double>(rows())))};
  for (std::size_t k = 0; k + left_out_.size() < basis_.size(); ++k) {
    left_out_.empty() ? basis.push_back(basis_[k]) : extend_basis(basis, at_rows(basis_[k]));
  }
  return basis;
}

void TestedRows::regress_at_positions(double* column) const {
  design_.centre(column);
  const ColumnList basis = list_columns(basis_);
  subtract_weighted_sum(column, basis, inner_products(basis, column, design_.rows()), design_.rows());
}

void TestedRows::regress_out_covariates(double* column) const {
  if (left_out_.empty()) {
    regress_at_positions(column);
    return;
  }
  PaddedColumn spread = at_positions(column);
  regress_at_positions(spread.data());
  std::ranges::copy(at_rows(std::move(spread)), column);
}

// Leaving a row out is the same as making its indicator a covariate. Let m be the indicator's residual on the present
// ones, at length 1. A column that is already orthogonal to those has the product column[row] / m[row] with m.
void TestedRows::leave_out(Index row) {
  if (left_out_.empty() && few_valued_.size() == 0) find_covariate_basis();
  const Index position = position_of(row);
  PaddedColumn indicator(design_.rows());
  indicator[position] = 1;
  regress_at_positions(indicator.data());
  const double length = std::sqrt(indicator[position]);
  VectorXd::Map(indicator.data(), design_.rows()) *= 1 / length;
  const PaddedColumn direction = at_rows(indicator);
  basis_.push_back(std::move(indicator));

  VectorXd removed(variables());
  parallel_for(variables(), 3 * static_cast<double>(rows() * variables()), monitor_, [&](Index v, int) {
    PaddedColumn& column = sample_.columns[v];
    removed[v] = column[row] / length;
    subtract_weighted_sum(column.data(), {direction.data()}, removed.segment(v, 1), rows());
    column.erase(column.begin() + row);
  });
  left_out_.insert(std::ranges::upper_bound(left_out_, position), position);
  if (!clusters().empty()) {
    if (!clusters_) clusters_ = design_.clusters();
    for (Index& start : clusters_->starts) start -= start > row ? 1 : 0;
  }
  downdate_factor(removed);
}

// The columns' products fall by removed removed'. With R their triangular factor and z = R'^-1 removed, a new factor is
// (I - z z' / (1 + sqrt(1 - z'z))) R.
void TestedRows::downdate_factor(const VectorXd& removed) {
  const MatrixXd triangle = factor_of(sample_.factor, monitor_);
  const VectorXd z = invert_upper(triangle).transpose().lazyProduct(removed);
  if (const double kept = 1 - z.squaredNorm(); kept >= least_downdated_share) {
    sample_.factor = triangle - z.lazyProduct(removed.transpose()) / (1 + std::sqrt(kept));
    return;
  }
  constexpr Index block_rows = 1024;
  sample_.factor = MatrixXd::Zero(variables(), variables());
  for (Index first = 0; first < rows(); first += block_rows) {
    MatrixXd block(std::min(block_rows, rows() - first), variables());
    for (int v = 0; v < variables(); ++v) block.col(v) = VectorXd::Map(&sample_.columns[v][first], block.rows());
    absorb(sample_.factor, block, monitor_);
  }
}

}  // namespace causalci::detail
