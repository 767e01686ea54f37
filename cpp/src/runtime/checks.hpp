// Checks of arguments that all the jobs share, and the wording of their messages.
#pragma once

#include <sstream>
#include <string>
#include <vector>

#include "causalci/errors.hpp"
#include "causalci/options.hpp"

namespace causalci::detail {

// The parts, written one after another. Numbers get four significant digits.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.precision(4);
  (stream << ... << parts);
  return stream.str();
}

// A column as messages show it: its name from the options, or its index.
std::string column_name(const CommonOptions& options, std::ptrdiff_t column);
std::string category_name(const CommonOptions& options, std::size_t category);
// "a, b and c", cut short after ten.
std::string column_names(const CommonOptions& options, const std::vector<int>& columns);

// The views are well formed and agree in rows; there are from `least_columns` to max_variables variables; the names
// and the thread count make sense.
void check_shape(MatrixView data, const CommonOptions& options, int least_columns = 2);
void check_alpha(double alpha);
// `role` is the option that the index was given as, a string literal: "cause", "knowledge", ...
void check_column(int column, std::ptrdiff_t columns, const char* role);
void check_pair(Pair pair, std::ptrdiff_t columns, const CommonOptions& options);

// The pairs, checked; every ordered pair if there are none.
std::vector<Pair> pairs_or_all(const std::vector<Pair>& pairs, std::ptrdiff_t columns, const CommonOptions& options);

}  // namespace causalci::detail
