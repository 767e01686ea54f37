// A series as the columns of its local projections. It has a row for each period whose lags are all there.
#pragma once

#include <vector>

#include "responses/periods.hpp"

namespace causalci::detail {

// The rows and columns of one horizon's regressions.
struct Projection {
  MatrixView data;          // The variables, and after horizon 0 the outcome.
  CommonOptions options;    // The covariates, then the lags, as `adjust_for`; the units are the last category.
  std::vector<Index> rows;  // Those whose outcome is there, by unit and then by time.
  int outcome = 0;          // Its column.
};

// The data and the options must outlive it.
class LaggedSeries {
 public:
  // Throws DataError for a value that is not finite, and if some horizon has too few rows.
  LaggedSeries(MatrixView data, int effect, const ResponseOptions& options);

  // It borrows the columns. A later call overwrites the outcome, which horizon 0 lacks.
  Projection projection(int horizon);
  // For each row; empty unless this is a panel.
  const std::vector<int>& units() const { return units_; }
  const std::vector<int>& clusters() const { return clusters_; }
  // Renumbers the columns of a diagnostic about a projection as the caller's: a lag or a lead stands for its variable.
  Diagnostic in_callers_columns(Diagnostic diagnostic, int horizon) const;

 private:
  // The place of a row's outcome, or -1 if it is not there.
  Index lead(Index row, int horizon) const;
  void check_periods() const;
  void check_clusters() const;
  void check_varies_within_units(Index variable) const;
  std::vector<int> of_rows(std::span<const int> codes) const;
  std::vector<std::string> names(int horizon) const;

  MatrixView data_;
  int effect_;
  const ResponseOptions& options_;
  Periods periods_;
  std::vector<Index> places_;  // Of the rows.
  MatrixXd present_;           // The variables, and room for the outcome.
  MatrixXd past_;              // The covariates, and then every variable at lag 1, 2, ...
  std::vector<int> units_, clusters_;
  std::vector<std::vector<int>> categories_;
};

}  // namespace causalci::detail
