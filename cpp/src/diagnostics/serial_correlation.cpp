#include "diagnostics/serial_correlation.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <span>

namespace causalci::detail {
namespace {

constexpr std::ptrdiff_t stretch_rows = 400;
constexpr std::ptrdiff_t most_stretches = 16;
// Two first-order autoregressions with this correlation add 8% to a slope's variance.
constexpr double least_notable_correlation = 0.2;

struct RowStretch {
  std::ptrdiff_t first = 0;
  std::ptrdiff_t end = 0;
};

// They tile a table that is short enough.
std::vector<RowStretch> stretches_of(std::ptrdiff_t rows) {
  const std::ptrdiff_t count = std::clamp<std::ptrdiff_t>(rows / stretch_rows, 1, most_stretches);
  const std::ptrdiff_t length = count < most_stretches ? rows / count : stretch_rows;
  std::vector<RowStretch> stretches;
  for (std::ptrdiff_t k = 0; k < count; ++k) {
    const std::ptrdiff_t first = k == 0 ? 0 : k * (rows - length) / (count - 1);
    stretches.push_back({first, first + length});
  }
  return stretches;
}

// Sums over the pairs (a, b) of neighbouring values.
struct NeighbourSums {
  double pairs = 0;
  double sum = 0;       // Of (a + b) / 2.
  double squares = 0;   // Of (a^2 + b^2) / 2.
  double products = 0;  // Of a b.

  double mean() const { return sum / pairs; }
  // At lag 1, and 0 for a column that is constant to within the rounding of these sums.
  double correlation() const {
    const double variation = squares - sum * mean();
    return variation > 1e-10 * squares ? (products - sum * mean()) / variation : 0;
  }
};

// One column, shifted and scaled by its first two distinct values so that its squares stay in range.
class SerialColumn {
 public:
  SerialColumn(MatrixView view, std::ptrdiff_t col, std::span<const RowStretch> stretches)
      : values_(view.data + col * view.col_stride), stride_(view.row_stride), stretches_(stretches) {
    std::ptrdiff_t row = 1;
    while (row < view.rows && view(row, col) == values_[0]) ++row;
    if (row < view.rows) scale_ = 1 / std::abs(view(row, col) - values_[0]);
    sums_.reserve(stretches.size());
    for (const RowStretch stretch : stretches) sums_.push_back(sums_over(stretch));
  }

  // The next three take the stretches from `first` up to `end` together.
  NeighbourSums sums(std::size_t first, std::size_t end) const {
    NeighbourSums all;
    for (const NeighbourSums& part : std::span(sums_).subspan(first, end - first)) {
      all = {all.pairs + part.pairs, all.sum + part.sum, all.squares + part.squares, all.products + part.products};
    }
    return all;
  }

  // Whether the correlation is that of a few outliers that happen to be neighbours. The sum of k terms is at most
  // sqrt(k) times the root of the sum of their squares, so it takes five products to pass this.
  bool rests_on_outliers(std::size_t first, std::size_t end) const {
    const double mean = sums(first, end).mean();
    double sum = 0, squares = 0;
    for (const RowStretch stretch : stretches_.subspan(first, end - first)) {
      for (std::ptrdiff_t row = stretch.first + 1; row < stretch.end; ++row) {
        const double product = (at(row - 1) - mean) * (at(row) - mean);
        sum += product;
        squares += product * product;
      }
    }
    return sum * sum <= 4 * squares;
  }

  // It rises or falls, but not both.
  bool is_sorted(std::size_t first, std::size_t end) const {
    bool rises = false, falls = false;
    double previous = at(stretches_[first].first);
    for (const RowStretch stretch : stretches_.subspan(first, end - first)) {
      for (std::ptrdiff_t row = stretch.first; row < stretch.end && !(rises && falls); ++row) {
        rises = rises || at(row) > previous;
        falls = falls || at(row) < previous;
        previous = at(row);
      }
    }
    return rises != falls;
  }

 private:
  double at(std::ptrdiff_t row) const { return (values_[row * stride_] - values_[0]) * scale_; }

  NeighbourSums sums_over(RowStretch stretch) const {
    const std::ptrdiff_t pairs = stretch.end - stretch.first - 1;
    Eigen::Array<double, Eigen::Dynamic, 1, 0, 2 * stretch_rows> values(pairs + 1);  // No stretch is longer.
    for (std::ptrdiff_t row = 0; row <= pairs; ++row) values[row] = at(stretch.first + row);
    const double first = at(stretch.first), last = at(stretch.end - 1);
    const auto later = values.tail(pairs);
    return {static_cast<double>(pairs), (first - last) / 2 + later.sum(),
            (first * first - last * last) / 2 + later.square().sum(), (later * values.head(pairs)).sum()};
  }

  const double* values_;
  std::ptrdiff_t stride_;
  double scale_ = 1;
  std::span<const RowStretch> stretches_;
  std::vector<NeighbourSums> sums_;
};

class SerialSearch {
 public:
  SerialSearch(MatrixView data, MatrixView covariates) : covariates_(covariates), stretches_(stretches_of(data.rows)) {
    columns_.reserve(data.cols);
    for (std::ptrdiff_t col = 0; col < data.cols; ++col) columns_.emplace_back(data, col, stretches_);
  }

  // Together the stretches show batches that are longer than any one of them; each by itself shows a part of the
  // table that the rest would dilute. Those many looks get a stricter threshold.
  std::vector<int> run() {
    const std::size_t count = stretches_.size();
    std::vector<int> found = correlated(0, count, 4);
    for (std::size_t k = 0; count > 1 && found.empty() && k < count; ++k) found = correlated(k, k + 1, 4.5);
    return found;
  }

 private:
  std::vector<int> correlated(std::size_t first, std::size_t end, double standard_errors) {
    const double threshold =
        std::max(least_notable_correlation, standard_errors / std::sqrt(columns_[0].sums(first, end).pairs + 1));
    std::vector<int> found;
    for (int col = 0; col < std::ssize(columns_); ++col) {
      const SerialColumn& column = columns_[col];
      if (column.sums(first, end).correlation() > threshold && !column.rests_on_outliers(first, end)) {
        found.push_back(col);
      }
    }
    if (found.size() < 2 || is_explained(first, end, threshold)) return {};
    return found;
  }

  bool is_explained(std::size_t first, std::size_t end, double threshold) {
    for (std::ptrdiff_t col = std::ssize(covariate_columns_); col < covariates_.cols; ++col) {
      covariate_columns_.emplace_back(covariates_, col, stretches_);
    }
    const auto sorts = [&](const SerialColumn& column) { return column.is_sorted(first, end); };
    // A lagged copy of a column that just passes the threshold may fall just short of it.
    const auto accounts = [&](const SerialColumn& column) {
      return sorts(column) || column.sums(first, end).correlation() > 0.75 * threshold;
    };
    return std::ranges::any_of(columns_, sorts) || std::ranges::any_of(covariate_columns_, accounts);
  }

  MatrixView covariates_;
  std::vector<RowStretch> stretches_;
  std::vector<SerialColumn> columns_;
  std::vector<SerialColumn> covariate_columns_;  // Read only when there is something to explain.
};

}  // namespace

std::vector<int> serially_correlated_columns(MatrixView data, MatrixView covariates) {
  return SerialSearch(data, covariates).run();
}

}  // namespace causalci::detail
