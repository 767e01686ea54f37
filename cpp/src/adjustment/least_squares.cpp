#include "causalci/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "adjustment/robust_slopes.hpp"
#include "diagnostics/sample_checks.hpp"
#include "numeric/distributions.hpp"
#include "numeric/products.hpp"
#include "runtime/checks.hpp"
#include "sample/adjusted_rows.hpp"

namespace causalci {
namespace detail {
namespace {

// One regression serves every pair with the same effect whose cause is among its regressors.
struct Regression {
  std::vector<int> columns;        // The regressors, and then the effect.
  std::vector<std::size_t> pairs;  // Indices of those that it serves.
};

std::vector<bool> checked_controls(Index columns, const std::vector<Pair>& pairs, const LeastSquaresOptions& options) {
  std::vector<bool> is_control(columns, !options.controls);
  for (const int column : options.controls.value_or(std::vector<int>{})) {
    check_column(column, columns, "controls");
    if (pairs.size() == 1 && (column == pairs[0].cause || column == pairs[0].effect)) {
      throw OptionError("controls", text("controls includes column ", column_name(options, column), ", which is the ",
                                         column == pairs[0].cause ? "cause" : "effect", "; take it out"));
    }
    is_control[column] = true;
  }
  return is_control;
}

std::vector<Regression> shared_regressions(const std::vector<Pair>& pairs, const std::vector<bool>& is_control) {
  std::vector<Regression> regressions;
  std::map<std::pair<int, int>, std::size_t> known;
  for (std::size_t k = 0; k < pairs.size(); ++k) {
    const auto [cause, effect] = pairs[k];
    const auto [entry, is_new] = known.try_emplace({effect, is_control[cause] ? -1 : cause}, regressions.size());
    if (is_new) {
      std::vector<int>& columns = regressions.emplace_back().columns;
      for (int v = 0; v < std::ssize(is_control); ++v) {
        if (v != effect && (is_control[v] || v == cause)) columns.push_back(v);
      }
      columns.push_back(effect);
    }
    regressions[entry->second].pairs.push_back(k);
  }
  return regressions;
}

// A row with regressors z and residual u moves the coefficients by S^-1 z u / n. HC0 sums the squares of those moves.
void run_regression(const AdjustedRows& sample, const Regression& regression,
                    std::vector<LeastSquaresInterval>& intervals) {
  const std::vector<int>& columns = regression.columns;
  const Index last = std::ssize(columns) - 1, served = std::ssize(regression.pairs);
  const MatrixXd factor = reorder_factor(sample.moments.factor, columns), root = inverse(factor);
  const MatrixXd precision = product(root.leftCols(last), root.leftCols(last).transpose());
  const VectorXd to_residual = root.col(last) * factor(last, last);

  MatrixXd coefficients = MatrixXd::Zero(sample.data.cols, served + 1);  // Rows of S^-1, and then the residual.
  for (Index k = 0; k <= last; ++k) coefficients(columns[k], served) = to_residual[k];
  for (Index slot = 0; slot < served; ++slot) {
    LeastSquaresInterval& item = intervals[regression.pairs[slot]];
    const Index cause = std::ranges::find(columns, item.pair.cause) - columns.begin();
    item.estimate = -to_residual[cause];
    for (Index k = 0; k < last; ++k) coefficients(columns[k], slot) = precision(k, cause);
  }
  VectorXd sums = VectorXd::Zero(served);
  MatrixXd values;
  sample.for_each_block([&](const MatrixXd& rows) {
    multiply(rows, coefficients, values);
    for (Index slot = 0; slot < served; ++slot) {
      sums[slot] += values.col(slot).cwiseProduct(values.col(served)).squaredNorm();
    }
  });
  for (Index slot = 0; slot < served; ++slot) {
    LeastSquaresInterval& item = intervals[regression.pairs[slot]];
    item.standard_error = std::sqrt(sums[slot]) / sample.size();
    add_diagnostic(item, too_few_rows(sample.moments, last));
  }
}

std::vector<LeastSquaresInterval> clustered_intervals(MatrixView data, const std::vector<Pair>& pairs,
                                                      const std::vector<bool>& is_control,
                                                      const LeastSquaresOptions& options, Monitor& monitor) {
  const Design design(data, options, {.cluster = options.cluster});
  const Clusters& clusters = design.clusters();
  const AdjustedSample sample(design, monitor);
  const double critical = student_critical(options.alpha / 2, static_cast<double>(clusters.count() - 1));
  std::vector<LeastSquaresInterval> intervals(pairs.size());
  parallel_for(std::ssize(pairs), monitor, [&](Index index, int) {
    monitor.set_progress(static_cast<double>(index) / static_cast<double>(pairs.size()));
    LeastSquaresInterval& item = intervals[index];
    item.pair = pairs[index];
    std::vector<int> controls;
    for (int v = 0; v < data.cols; ++v) {
      if (is_control[v] && v != item.pair.cause && v != item.pair.effect) controls.push_back(v);
    }
    const Slope slope = robust_slope(sample, controls, item.pair, monitor);
    item.estimate = slope.estimate;
    item.standard_error = slope.standard_error;
    item.interval = {item.estimate - critical * item.standard_error, item.estimate + critical * item.standard_error};
    add_diagnostics(item, cluster_diagnostics(clusters));
  });
  return intervals;
}

}  // namespace
}  // namespace detail

std::vector<LeastSquaresInterval> least_squares_intervals(MatrixView data, const std::vector<Pair>& pairs,
                                                          const LeastSquaresOptions& options) {
  using namespace detail;
  check_shape(data, options);
  check_alpha(options.alpha);
  const std::vector<Pair> wanted = pairs_or_all(pairs, data.cols, options);
  const std::vector<bool> is_control = checked_controls(data.cols, wanted, options);
  Monitor monitor(options);
  if (!options.cluster.empty()) return clustered_intervals(data, wanted, is_control, options, monitor);
  const std::vector<Regression> regressions = shared_regressions(wanted, is_control);
  const AdjustedRows sample{data, options, compute_moments(data, options, monitor), monitor};

  std::vector<LeastSquaresInterval> intervals(wanted.size());
  for (std::size_t k = 0; k < wanted.size(); ++k) intervals[k].pair = wanted[k];
  parallel_for(std::ssize(regressions), monitor, [&](std::ptrdiff_t index, int) {
    monitor.set_progress(static_cast<double>(index) / static_cast<double>(regressions.size()));
    run_regression(sample, regressions[index], intervals);
  });
  const double critical = normal_critical(options.alpha / 2);
  for (LeastSquaresInterval& item : intervals) {
    item.interval = {item.estimate - critical * item.standard_error, item.estimate + critical * item.standard_error};
  }
  return intervals;
}

LeastSquaresInterval least_squares_interval(MatrixView data, int cause, int effect,
                                            const LeastSquaresOptions& options) {
  return least_squares_intervals(data, {{cause, effect}}, options).front();
}

}  // namespace causalci
