// The rows that the tests of independence are run on.
#pragma once

#include <span>
#include <vector>

#include "adjustment/adjusted_sample.hpp"
#include "orderings/variable_set.hpp"

namespace causalci::detail {

// Any thread may use it. The design and the sample must outlive it.
class TestedRows {
 public:
  TestedRows(const Design& design, const AdjustedSample& sample, Monitor& monitor);

  Index rows() const { return sample_.rows; }
  int variables() const { return std::ssize(columns()); }
  // As in AdjustedSample: the intercepts and the covariates are regressed out.
  std::span<const PaddedColumn> columns() const { return sample_.columns; }
  const MatrixXd& factor() const { return sample_.factor; }
  const Clusters& clusters() const { return design_.clusters(); }
  double raw_value(Index row, int variable) const { return design_.data()(design_.source_row(row), variable); }
  const VariableSet& few_valued() const { return few_valued_; }

  // These serve only if some variable is few-valued. The basis is orthonormal, and orthogonal to the intercepts.
  const std::vector<PaddedColumn>& covariate_basis() const { return covariate_basis_; }
  void regress_out_covariates(double* column) const;

 private:
  const Design& design_;
  const AdjustedSample& sample_;
  VariableSet few_valued_;
  std::vector<PaddedColumn> covariate_basis_;
};

}  // namespace causalci::detail
