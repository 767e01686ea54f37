#include "invariance/design.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/factors.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail::invariance {
namespace {

// A slice stays in the first-level cache; a chunk is one task. Fixed sizes make the result independent of threads.
constexpr Index slice_rows = 128;
constexpr Index chunk_rows = 512 * slice_rows;
constexpr Index all_blocks = -1;

// A combination of columns counts as zero if it is below this share of their sizes about their means, which leaves
// the solves five digits, or below the share of their sizes about zero that rounding the data may leave.
constexpr double solve_tolerance = 1e-11;
constexpr double rounding_tolerance = 1e-14;

}  // namespace

Design::Design(const Series& series, int lags, const std::vector<int>& predictors, Partition partition)
    : series_(series), lags_(lags), partition_(std::move(partition)) {
  const Index count = series.regressors(lags, std::ssize(predictors));
  if (count > most_regressors) {
    throw SearchLimitError(text("the predictors, covariates and lags make ", count, " regressors, and the limit is ",
                                most_regressors, "; use fewer lags or columns"));
  }
  std::vector<int> variables(series.variables()), covariates(series.options().adjust_for.cols);
  std::iota(variables.begin(), variables.end(), 0);
  std::iota(covariates.begin(), covariates.end(), series.variables());
  terms_.emplace_back();
  for (const int column : series.in_canonical_order(covariates)) terms_.push_back({column, 0});
  for (int lag = 1; lag <= lags; ++lag) {
    for (const int column : series.in_canonical_order(variables)) terms_.push_back({column, lag});
  }
  for (const int column : series.in_canonical_order(predictors)) terms_.push_back({column, 0});
  terms_.push_back({series.target(), 0});
  compress_blocks();
}

void Design::load(Index position, Index first, Index count, double* out) const {
  if (position == 0) {
    std::fill_n(out, count, 1.0);
    return;
  }
  const Column column = series_.column(terms_[position].column);
  const Index* rows = partition_.rows.data() + first;
  const Index lag = terms_[position].lag;
  if (count > 0 && rows[count - 1] - rows[0] == count - 1 && !partition_.grid.empty()) {
    for (Index k = 0, start = rows[0] - lag; k < count; ++k) out[k] = column.scaled(start + k);
  } else {
    for (Index k = 0; k < count; ++k) out[k] = column.scaled(rows[k] - lag);
  }
}

void Design::compress_blocks() {
  struct Chunk {
    Index block, first, end;
    MatrixXd compressed;
  };
  std::vector<Chunk> chunks;
  double numbers = 0;
  for (Index index = 0; index < partition_.blocks(); ++index) {
    const Index end = partition_.starts[index + 1];
    for (Index first = partition_.starts[index]; first < end; first += chunk_rows) {
      chunks.push_back({index, first, std::min(first + chunk_rows, end), {}});
      numbers += static_cast<double>(width() * std::min(width(), end - first));
    }
  }
  check_memory(numbers * sizeof(double), series_.options(), "the blocks' factors");
  Monitor& monitor = series_.monitor();
  parallel_for(std::ssize(chunks), monitor, [&](Index task, int) {
    auto& [index, start, end, compressed] = chunks[task];
    if (end - start < width()) {
      compressed.resize(end - start, width());
      for (Index col = 0; col < width(); ++col) load(col, start, end - start, compressed.col(col).data());
      return;
    }
    compressed.setZero(width(), width());
    VectorXd slice(slice_rows * width());
    for (Index first = start; first < end; first += slice_rows) {
      monitor.check();
      const Index height = std::min(slice_rows, end - first);
      for (Index col = 0; col < width(); ++col) load(col, first, height, slice.data() + col * height);
      absorb_rows(compressed.data(), slice.data(), height, width());
    }
  });
  blocks_.assign(partition_.blocks(), MatrixXd(0, width()));
  for (Chunk& chunk : chunks) {
    if (chunk.first == partition_.starts[chunk.block]) {
      blocks_[chunk.block] = std::move(chunk.compressed);
    } else {
      absorb(blocks_[chunk.block], chunk.compressed, monitor);
    }
  }
  pooled_.setZero(width(), width());
  for (const MatrixXd& compressed : blocks_) absorb(pooled_, compressed, monitor);
}

std::vector<int> Design::terms_of(const std::vector<int>& predictors) const {
  std::vector<int> positions;
  for (int position = 0; position + 1 < width(); ++position) {
    if (position < common() || std::ranges::count(predictors, terms_[position].column) > 0) {
      positions.push_back(position);
    }
  }
  return positions;
}

SetFit Design::fit(const std::vector<int>& predictors) const {
  std::vector<int> positions = terms_of(predictors);
  const Index size = std::ssize(positions);
  positions.push_back(static_cast<int>(width()) - 1);
  const MatrixXd factor = factor_of(select_columns(pooled_, positions), series_.monitor());
  const MatrixXd inverse = invert_upper(factor);
  check_independent(factor, inverse, positions, all_blocks);
  positions.pop_back();
  const double norm = factor(size, size);
  return {std::move(positions), inverse.topLeftCorner(size, size), factor.col(size).head(size),
          -norm * inverse.col(size).head(size), norm};
}

MatrixXd Design::block_factor(Index index, const std::vector<int>& terms) const {
  MatrixXd factor = factor_of(select_columns(blocks_[index], terms), series_.monitor());
  check_independent(factor, invert_upper(factor), terms, index);
  return factor;
}

// Column j of the inverse weights the columns up to j so that their sum has length 1. If the columns' errors, so
// weighted, are as long, that sum cannot be told from zero.
void Design::check_independent(const MatrixXd& factor, const MatrixXd& inverse, const std::vector<int>& terms,
                               Index block_index) const {
  VectorXd errors = VectorXd::Zero(factor.cols());
  for (Index col = 1; col < factor.cols(); ++col) {
    const Column& column = series_.column(terms_[terms[col]].column);
    errors[col] = solve_tolerance * factor.col(col).norm() +
                  rounding_tolerance * std::abs(column.shift * column.scale) * factor(0, 0);
    if (inverse.col(col).cwiseProduct(errors).squaredNorm() < 1) continue;
    std::vector<int> involved;
    for (Index other = 1; other < col; ++other) {
      const double coefficient = inverse.row(other).head(col).dot(factor.col(col).head(col));
      if (std::abs(coefficient) * factor(other, other) > 10 * errors[col]) involved.push_back(terms[other]);
    }
    involved.push_back(terms[col]);
    refuse_dependent(involved, block_index);
  }
}

void Design::refuse_dependent(const std::vector<int>& involved, Index block_index) const {
  std::vector<Term> sorted;
  sorted.reserve(involved.size());
  for (const int position : involved) sorted.push_back(terms_[position]);
  std::ranges::sort(sorted);
  CommonOptions shown;
  for (const auto [column, lag] : sorted) {
    shown.names.push_back(column_name(series_.options(), column) + (lag > 0 ? text(" at lag ", lag) : ""));
  }
  std::vector<int> all(involved.size());
  std::iota(all.begin(), all.end(), 0);
  const std::string fault = involved.size() == 1
                                ? text("column ", shown.names[0], " is constant")
                                : text("columns ", column_names(shown, all), " are linearly dependent");
  if (block_index != all_blocks) {
    throw DataError(
        partition_.grid.empty() ? "environments" : "grid",
        text(fault, " within ", series_.block_name(partition_, block_index), ", so no regression can be fitted there; ",
             partition_.grid.empty() ? "join environments" : "change the grid",
             ", leave out a column, or use the test 'block.decoupled'"));
  }
  const bool has_target = involved.back() == width() - 1;
  throw DataError(text(fault, " over the rows used, to within rounding error",
                       has_target ? ", so the target has no noise to test" : "", "; leave out a column",
                       lags_ > 0 ? " (a trend or a seasonal dummy belongs in `adjust_for`, which is not lagged)" : ""));
}

MatrixXd Design::readout(const SetFit& fit, bool standardize) const {
  MatrixXd map = fit.inverse;
  for (Index k = 1; k < fit.size(); ++k) {
    const Index position = fit.terms[k];
    const Column& column = series_.column(terms_[position].column);
    // The scaled column is unit * z + constant, for the z whose coefficient is wanted.
    double unit = column.scale, constant = -column.shift * column.scale;
    if (standardize) {
      unit = pooled_.col(position).tail(width() - 1).norm() / std::sqrt(static_cast<double>(rows() - 1));
      constant = pooled_(0, position) / pooled_(0, 0);
    }
    map.row(0) += constant * fit.inverse.row(k);
    map.row(k) *= unit;
  }
  return map;
}

VectorXd Design::block_residuals(const SetFit& fit, Index index) const {
  VectorXd values = blocks_[index].col(width() - 1);
  for (Index k = 0; k < fit.size(); ++k) values -= fit.coefficients[k] * blocks_[index].col(fit.terms[k]);
  return values;
}

VectorXd Design::residuals(const SetFit& fit) const {
  constexpr Index slice = 2 * slice_rows;
  VectorXd values(rows()), buffer(slice);
  for (Index first = 0; first < rows(); first += slice) {
    series_.monitor().check();
    const Index height = std::min(slice, rows() - first);
    load(width() - 1, first, height, values.data() + first);
    for (Index k = 0; k < fit.size(); ++k) {
      load(fit.terms[k], first, height, buffer.data());
      values.segment(first, height) -= fit.coefficients[k] * buffer.head(height);
    }
  }
  return values;
}

MatrixXd Design::regressor_rows() const {
  MatrixXd matrix(rows(), width() - 1);
  for (Index col = 0; col < matrix.cols(); ++col) {
    series_.monitor().check();
    load(col, 0, rows(), matrix.col(col).data());
  }
  return matrix;
}

}  // namespace causalci::detail::invariance
