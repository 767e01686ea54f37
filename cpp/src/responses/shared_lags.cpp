#include "responses/shared_lags.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/column_sums.hpp"
#include "numeric/factors.hpp"
#include "sample/few_valued.hpp"

namespace causalci::detail {
namespace {

// The least of 1 - a leverage, and of a column's residual beside its norm. At most four digits are then lost.
constexpr double least_safe_share = 1e-4;

auto head_of(PaddedColumn& column, Index rows) { return Eigen::ArrayXd::Map(column.data(), rows); }

}  // namespace

SharedLags::SharedLags(const AdjustedSample& first, Pair pair, Monitor& monitor) : sample_(first), monitor_(monitor) {
  const Design& design = *first.design;
  if (first.clustered() || !design.options().categories.empty() || !first.left_out.empty()) return;
  if (is_few_valued(design, pair.cause) || is_few_valued(design, pair.effect)) return;
  if (std::ranges::min(first.one_minus_leverage) < least_safe_share) return;
  extend_basis(basis_, PaddedColumn(first.rows, 1));
  for (int k = 0; k < design.covariate_columns(); ++k) {
    monitor.check();
    PaddedColumn column(first.rows);
    design.load_covariate(k, column.data());
    const double norm = head_of(column, first.rows).matrix().norm();
    extend_basis(basis_, column);
    if (std::ssize(basis_) != k + 2) return;
    if ((head_of(basis_.back(), first.rows) * head_of(column, first.rows)).sum() < least_safe_share * norm) return;
  }
  usable_ = std::ssize(basis_) == first.rank;
}

const AdjustedSample* SharedLags::next(const Projection& projection) {
  const auto all_but_last = [&] {
    for (Index position = 0; position < std::ssize(projection.rows); ++position) {
      if (projection.rows[position] != sample_.design->source_row(position)) return false;
    }
    return true;
  };
  usable_ = usable_ && std::ssize(projection.rows) == sample_.rows - 1 && all_but_last();
  if (!usable_) return nullptr;
  drop_last_row();
  usable_ = refactor(replace_outcome(projection));
  return usable_ ? &sample_ : nullptr;
}

void SharedLags::regress_out_basis(PaddedColumn& column) const {
  const ColumnList basis = list_columns(basis_);
  const Index length = std::ssize(column);
  subtract_weighted_sum(column.data(), basis, inner_products(basis, column.data(), length), length);
}

// A residual is orthogonal to the basis, so its product with m is its last value over m's.
void SharedLags::drop_last_row() {
  const Index last = --sample_.rows;
  PaddedColumn indicator(basis_.front().size());
  indicator[last] = 1;
  regress_out_basis(indicator);
  head_of(indicator, std::ssize(indicator)) /= std::sqrt(indicator[last]);
  for (PaddedColumn& column : sample_.columns) {
    head_of(column, last) -= column[last] / indicator[last] * head_of(indicator, last);
    column.pop_back();
  }
  head_of(sample_.one_minus_leverage, last) -= head_of(indicator, last).square();
  sample_.one_minus_leverage.pop_back();
  basis_.push_back(std::move(indicator));
}

double SharedLags::replace_outcome(const Projection& projection) {
  PaddedColumn outcome(basis_.front().size());
  auto values = head_of(outcome, sample_.rows);
  for (Index row = 0; row < sample_.rows; ++row) {
    values[row] = projection.data(projection.rows[row], projection.outcome) * sample_.scales[projection.outcome];
  }
  values -= values.mean();
  const double norm = values.matrix().norm();
  regress_out_basis(outcome);
  outcome.resize(sample_.rows);
  sample_.columns[projection.outcome] = std::move(outcome);
  return norm;
}

// A row is never more influential than in the regression on all the columns.
bool SharedLags::refactor(double outcome_norm) {
  const Index rows = sample_.rows, width = std::ssize(sample_.columns);
  sample_.factor = streamed_factor(rows, width, monitor_, [&](Index first, Index height, double* block) {
    for (Index col = 0; col < width; ++col) std::copy_n(&sample_.columns[col][first], height, block + col * height);
  });
  for (int col = 0; col < width; ++col) {
    const double norm = col + 1 == width ? outcome_norm : sample_.design->magnitude(sample_.design->own_column(col));
    if (!(std::abs(sample_.factor(col, col)) > least_safe_share * norm)) return false;
  }
  const MatrixXd inverse = invert_upper(sample_.factor);
  const ColumnList columns = list_columns(sample_.columns);
  Eigen::ArrayXd rest = head_of(sample_.one_minus_leverage, rows), direction(rows);
  for (Index col = 0; col < width; ++col) {
    set_weighted_sum(direction.data(), columns, inverse.col(col), rows);
    rest -= direction.square();
  }
  return rest.minCoeff() >= least_safe_share;
}

}  // namespace causalci::detail
