// What a regression is run on: rows, weights and clusters, fixed effects, and each variable as a group of columns.
//
// Its columns are read a few rows at a time, scaled to a range near 1, less their weighted mean in each absorbed level,
// and multiplied by the root of each row's weight. Least squares on those, with no intercept, is the weighted
// regression with an intercept for each level.
#pragma once

#include <vector>

#include "runtime/parallel.hpp"
#include "sample/design_columns.hpp"

namespace causalci::detail {

// Of a column before its levels' means are subtracted, in its own units.
struct ColumnSummary {
  Interval range;
  double mean = 0, deviation = 0;  // Weighted.
  double shift = 0;                // One of its values, which is subtracted first so that an offset costs no digits.
  double scale = 1;                // A power of two.
};

// The data and the options must outlive it. Call check_shape first.
class Design {
 public:
  // Throws DataError or OptionError for unusable rows, weights or single columns.
  Design(MatrixView data, const CommonOptions& options, const DesignOptions& extras, Monitor& monitor);
  // The same columns, centred afresh without a range of positions.
  Design without(Index first, Index count) const;

  MatrixView data() const { return data_; }
  const CommonOptions& options() const { return *options_; }
  const DesignRows& arrangement() const { return rows_; }
  Index rows() const { return rows_.size(); }
  // The data's row at a position. Each cluster's rows are adjacent.
  Index source_row(Index position) const { return rows_[position]; }
  const Clusters& clusters() const { return rows_.clusters(); }
  Index intercepts() const { return occupied_levels(rows_.absorbed_sizes()); }

  const DesignColumns& columns() const { return columns_; }
  // The first columns, which are in every regression. They may be linearly dependent.
  int covariate_columns() const { return columns_.covariates; }
  int own_column(Index variable) const { return columns_.covariates + static_cast<int>(variable); }
  const ColumnSummary& summary(int column) const { return summaries_[column]; }
  double scale(int column) const { return summaries_[column].scale; }
  // Whether a numeric covariate that adds nothing is passed over. With all the rows and no categories it is an error.
  bool allows_redundant_covariates() const { return allows_redundant_covariates_; }
  // The norm of a scaled column about one of its values. Rounding errors are in proportion to it.
  double magnitude(int column) const;
  // A residual whose sum of squares is at most this is rounding error: its column adds nothing to a regression.
  double negligible_squares(int column) const;

  // Writes a column's values at some positions, or at all of them.
  void load(int column, Index first, Index count, double* out) const;
  void load_covariate(int column, double* out) const { load(column, 0, rows(), out); }
  // Regresses the intercepts out of a column that is given by position, and is already multiplied by the root weights.
  void centre(double* column) const;
  // A column at any row of the data, less its level's mean, in its own units and unweighted. A level that the design
  // lacks gets the overall mean.
  double centred_value(int column, Index row) const;

  // Throws SearchLimitError if the time limit has passed and many indicators are the reason.
  void check_time(const Monitor& monitor) const;

 private:
  void load_shifted(int column, Index first, Index count, double* out) const;
  Interval range_of(int column) const;
  void find_means(int column, Interval range);

  MatrixView data_;
  const CommonOptions* options_;
  DesignRows rows_;
  DesignColumns columns_;
  bool allows_redundant_covariates_;
  double total_weight_ = 0;
  std::vector<ColumnSummary> summaries_;
  MatrixXd means_;  // (level, column), after the shift and the scale.
};

}  // namespace causalci::detail
