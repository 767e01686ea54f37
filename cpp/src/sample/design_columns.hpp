// The columns that stand for a design's covariates and variables.
#pragma once

#include <memory>
#include <vector>

#include "sample/design_rows.hpp"

namespace causalci::detail {

// One regressor, by the data's rows. An indicator is never stored, but made from its category's codes when wanted.
struct DesignColumn {
  enum class Kind { number, indicator, spline };

  Kind kind = Kind::number;
  int name = -1;  // Of the numeric covariate or the variable that it belongs to, among the options' names.
  const double* values = nullptr;
  Index stride = 1;
  const int* codes = nullptr;
  int level = 0;
  std::shared_ptr<const void> owner{};  // Of the values or codes, unless they are borrowed.

  double operator[](Index row) const { return kind == Kind::indicator ? codes[row] == level : values[row * stride]; }
};

// The covariates come first, then one column for each variable, and then the variables' further columns.
struct DesignColumns {
  // Throws DataError for a value that is not finite, and for too many indicators.
  DesignColumns(MatrixView data, const CommonOptions& options, const DesignOptions& extras, const DesignRows& rows);

  std::vector<DesignColumn> all;
  int indicators = 0;  // The first covariates: those of the categories that are not absorbed.
  // Those, and then the covariates that have two values or vary in one cluster only. Their size cannot make a leverage
  // nearly 1: if it is within rounding of 1, it is 1, by the structure of the design.
  int structural = 0;
  int covariates = 0;
  // For each variable, its columns as a control, counted from the first after the covariates. The first is its own: the
  // variable itself, unless it is categorical.
  std::vector<std::vector<int>> groups;
};

}  // namespace causalci::detail
