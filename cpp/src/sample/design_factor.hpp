// The inner products of a design's columns, as a triangular factor.
#pragma once

#include <vector>

#include "sample/design.hpp"

namespace causalci::detail {

struct DesignFactor {
  std::vector<int> covariates;  // The design's covariate columns, less those that add nothing to the earlier ones.
  MatrixXd triangle;            // Of those, and then of all the variables' columns.
  int first_variable_column = 0;

  int design_column(Index col) const {
    const Index kept = std::ssize(covariates);
    return col < kept ? covariates[col] : first_variable_column + static_cast<int>(col - kept);
  }
  // How many of the kept covariates come before this column of the design.
  int covariates_before(int column) const;
  // Of the variables' columns, with the covariates regressed out.
  MatrixXd of_variables() const;
};

DesignFactor design_factor(const Design& design, Monitor& monitor);

// Also throws DataError for too few rows, for a variable that the fixed effects absorb, and for dependent columns.
DesignFactor checked_factor(const Design& design, Monitor& monitor);

}  // namespace causalci::detail
