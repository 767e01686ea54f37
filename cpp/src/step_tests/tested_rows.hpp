// The rows that the tests of independence are run on: those of a sample, less any that are left out.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "adjustment/adjusted_sample.hpp"
#include "orderings/variable_set.hpp"

namespace causalci::detail {

// Any thread may call its const members. The design and the sample must outlive it.
class TestedRows {
 public:
  TestedRows(const Design& design, AdjustedSample& sample, Monitor& monitor);

  Index rows() const { return design_.rows() - std::ssize(left_out_); }
  int variables() const { return static_cast<int>(sample_.columns.size()); }
  Index intercepts() const { return design_.intercepts(); }
  int covariates() const { return design_.covariate_columns(); }
  // As in AdjustedSample: the intercepts and the covariates are regressed out.
  std::span<const PaddedColumn> columns() const { return sample_.columns; }
  const MatrixXd& factor() const { return sample_.factor; }
  const Clusters& clusters() const { return clusters_ ? *clusters_ : design_.clusters(); }
  Index source_row(Index row) const { return design_.source_row(position_of(row)); }
  double raw_value(Index row, int variable) const { return design_.data()(source_row(row), variable); }
  const VariableSet& few_valued() const { return few_valued_; }

  // These serve only if some variable is few-valued. The basis is orthonormal, and spans 1 and the covariates.
  std::vector<PaddedColumn> covariate_basis() const;
  void regress_out_covariates(double* column) const;

  // As if the row had never been in the data. To spare a copy it rewrites the sample's columns and factor, so the
  // sample serves nothing else afterwards, and nor does any test that was made before.
  void leave_out(Index row);

 private:
  Index position_of(Index row) const {
    for (const Index position : left_out_) row += position <= row ? 1 : 0;
    return row;
  }
  void find_covariate_basis();
  // From a value for each row to one for each of the design's positions, with 0 where a row is left out; and back.
  PaddedColumn at_positions(const double* column) const;
  PaddedColumn at_rows(PaddedColumn column) const;
  void regress_at_positions(double* column) const;
  void downdate_factor(const VectorXd& removed);

  const Design& design_;
  AdjustedSample& sample_;
  Monitor& monitor_;
  VariableSet few_valued_;
  std::vector<Index> left_out_;  // Positions in the design, ascending.
  std::optional<Clusters> clusters_;
  // By position: orthonormal, orthogonal to the intercepts, and spanning the covariates and the left-out rows'
  // indicators.
  std::vector<PaddedColumn> basis_;
};

}  // namespace causalci::detail
