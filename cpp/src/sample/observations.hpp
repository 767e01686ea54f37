// The data of a method that needs only second moments: the rows, or their covariance matrix.
#pragma once

#include <optional>

#include "causalci/covariance.hpp"
#include "causalci/diagnostic.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

class Observations {
 public:
  explicit Observations(MatrixView rows) : rows_(rows) {}
  // Throws DataError unless the matrix is square. The job's options must be made by `options_for`.
  explicit Observations(const Covariance& covariance);

  // For a covariance matrix, the view has a column for each variable, and no rows.
  MatrixView rows() const { return rows_; }
  // As compute_moments. From a covariance matrix, the means are 0 and the ranges unbounded.
  Moments moments(const CommonOptions& options, Monitor& monitor) const;

 private:
  MatrixView rows_;
  std::optional<Covariance> covariance_;
};

// Whether checks that read the rows can be made.
inline bool has_rows(MatrixView data) { return data.rows > 0; }

// A view of the matrix's covariates with no rows, so that they are counted and named as those of adjust_for are.
// Throws OptionError if the options have covariates of their own.
MatrixView covariates_without_rows(const Covariance& covariance, const CommonOptions& options);

template <class Options>
Options options_for(const Covariance& covariance, Options options) {
  options.adjust_for = covariates_without_rows(covariance, options);
  return options;
}

// The diagnostic "unchecked_rows", which stands in for the checks that read the rows.
Diagnostic unchecked_rows();

}  // namespace causalci::detail
