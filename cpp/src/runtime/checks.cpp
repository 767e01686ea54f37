#include "runtime/checks.hpp"

#include <algorithm>
#include <string_view>

namespace causalci::detail {

std::string column_name(const CommonOptions& options, std::ptrdiff_t column) {
  return column < std::ssize(options.names) ? options.names[column] : std::to_string(column);
}

std::string category_name(const CommonOptions& options, std::size_t category) {
  return options.categories[category].name.empty() ? std::to_string(category) : options.categories[category].name;
}

std::string column_names(const CommonOptions& options, const std::vector<int>& columns) {
  const std::size_t shown = std::min<std::size_t>(columns.size(), 10);
  std::string list;
  for (std::size_t k = 0; k < shown; ++k) {
    if (k > 0) list += k + 1 == columns.size() ? " and " : ", ";
    list += column_name(options, columns[k]);
  }
  return shown < columns.size() ? text(list, " and ", columns.size() - shown, " more") : list;
}

void check_shape(MatrixView data, const CommonOptions& options, int least_columns) {
  for (const MatrixView& view : {data, options.adjust_for}) {
    if (view.rows < 0 || view.cols < 0 || (view.data == nullptr && view.rows > 0 && view.cols > 0)) {
      throw DataError(text("a view of ", view.rows, " rows by ", view.cols, " columns has a negative size or no data"));
    }
  }
  if (data.cols < least_columns) {
    throw DataError(text("at least ", least_columns, " variables are needed, but the data have ", data.cols));
  }
  if (data.cols > max_variables) {
    throw DataError(text("the data have ", data.cols, " variables, and the limit is ", max_variables,
                         "; choose fewer columns, and check that the rows are the observations"));
  }
  if (options.adjust_for.cols > 0 && options.adjust_for.rows != data.rows) {
    throw DataError("adjust_for",
                    text("`adjust_for` has ", options.adjust_for.rows, " rows, but the data have ", data.rows));
  }
  for (std::size_t k = 0; k < options.categories.size(); ++k) {
    if (const std::ptrdiff_t codes = std::ssize(options.categories[k].codes); codes != data.rows) {
      throw DataError("categories", text("category ", category_name(options, k), " has ", codes,
                                         " codes, but the data have ", data.rows, " rows; give one for each row"));
    }
  }
  const std::ptrdiff_t names = std::ssize(options.names);
  if (names != 0 && names != data.cols && names != data.cols + options.adjust_for.cols) {
    throw OptionError("names",
                      text("names has ", names, " entries for ", data.cols, " columns; give one for each, or none"));
  }
  if (options.threads < 0) throw OptionError("threads", text("threads must not be negative, but is ", options.threads));
}

void check_alpha(double alpha) {
  if (!(alpha > 0 && alpha < 1)) {
    throw OptionError("alpha",
                      text("alpha must lie strictly between 0 and 1 (0.05 for 95% confidence), but is ", alpha));
  }
}

void check_column(int column, std::ptrdiff_t columns, const char* role) {
  if (column < 0 || column >= columns) {
    // A role of several words is a part of the prior knowledge.
    const char* option = std::string_view(role).find(' ') == std::string_view::npos ? role : "knowledge";
    throw DataError(option, text(role, " refers to column ", column, ", but the columns run from 0 to ", columns - 1));
  }
}

void check_pair(Pair pair, std::ptrdiff_t columns, const CommonOptions& options) {
  check_column(pair.cause, columns, "cause");
  check_column(pair.effect, columns, "effect");
  if (pair.cause == pair.effect) {
    throw DataError("effect", text("cause and effect are both column ", column_name(options, pair.cause),
                                   "; choose two different columns"));
  }
}

std::vector<Pair> pairs_or_all(const std::vector<Pair>& pairs, std::ptrdiff_t columns, const CommonOptions& options) {
  for (const Pair pair : pairs) check_pair(pair, columns, options);
  if (!pairs.empty()) return pairs;
  std::vector<Pair> all;
  for (int cause = 0; cause < columns; ++cause) {
    for (int effect = 0; effect < columns; ++effect) {
      if (cause != effect) all.push_back({cause, effect});
    }
  }
  return all;
}

}  // namespace causalci::detail
