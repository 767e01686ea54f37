#include "step_tests/tested_rows.hpp"

#include "numeric/column_sums.hpp"
#include "sample/few_valued.hpp"

namespace causalci::detail {
namespace {

std::vector<PaddedColumn> basis_of_covariates(const Design& design, Monitor& monitor) {
  std::vector<PaddedColumn> basis;
  for (int k = 0; k < design.covariate_columns(); ++k) {
    monitor.check();
    PaddedColumn column(design.rows());
    design.load_covariate(k, column.data());
    extend_basis(basis, std::move(column));
  }
  return basis;
}

}  // namespace

TestedRows::TestedRows(const Design& design, const AdjustedSample& sample, Monitor& monitor)
    : design_(design), sample_(sample) {
  for (int v = 0; v < variables(); ++v) {
    monitor.check();
    if (is_few_valued(design, v)) few_valued_.insert(v);
  }
  if (few_valued_.size() > 0) covariate_basis_ = basis_of_covariates(design, monitor);
}

void TestedRows::regress_out_covariates(double* column) const {
  design_.centre(column);
  const ColumnList basis = list_columns(covariate_basis_);
  subtract_weighted_sum(column, basis, inner_products(basis, column, rows()), rows());
}

}  // namespace causalci::detail
