#include "causalci/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "adjustment/slope_support.hpp"
#include "diagnostics/sample_checks.hpp"
#include "numeric/distributions.hpp"
#include "numeric/products.hpp"
#include "runtime/checks.hpp"
#include "sample/adjusted_rows.hpp"
#include "sample/few_valued.hpp"

namespace causalci {
namespace detail {
namespace {

Interval around(double centre, double half_width) { return {centre - half_width, centre + half_width}; }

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
    add_diagnostic(item, too_few_rows(sample.moments.rows, last + sample.moments.covariates + 1));
  }
}

std::vector<LeastSquaresInterval> plain_intervals(MatrixView data, const std::vector<Pair>& pairs,
                                                  const std::vector<bool>& is_control,
                                                  const LeastSquaresOptions& options, Monitor& monitor) {
  const std::vector<Regression> regressions = shared_regressions(pairs, is_control);
  const AdjustedRows sample{data, options, compute_moments(data, options, monitor), monitor};
  std::vector<LeastSquaresInterval> intervals(pairs.size());
  for (std::size_t k = 0; k < pairs.size(); ++k) intervals[k].pair = pairs[k];
  parallel_for(std::ssize(regressions), monitor, [&](std::ptrdiff_t index, int) {
    monitor.set_progress(static_cast<double>(index) / static_cast<double>(regressions.size()));
    run_regression(sample, regressions[index], intervals);
  });
  const double critical = normal_critical(options.alpha / 2);
  for (LeastSquaresInterval& item : intervals) item.interval = around(item.estimate, critical * item.standard_error);
  return intervals;
}

// White's interval, from the residuals of the pair on the controls.
void set_white_interval(LeastSquaresInterval& item, const AdjustedSample& residuals, double alpha) {
  const auto x = Eigen::ArrayXd::Map(residuals.columns[item.pair.cause].data(), residuals.rows);
  const auto y = Eigen::ArrayXd::Map(residuals.columns[item.pair.effect].data(), residuals.rows);
  const double squares = x.square().sum(), slope = (x * y).sum() / squares, unit = residuals.unit(item.pair);
  item.estimate = slope * unit;
  item.standard_error = (x * (y - slope * x)).matrix().norm() / squares * unit;
  item.interval = around(item.estimate, normal_critical(alpha / 2) * item.standard_error);
  add_diagnostic(item, too_few_rows(residuals.rows, residuals.rank + 1));
}

// Computes one pair at a time. Intervals that are already there are replaced only where few rows carry the slope.
void fill_from_design(std::vector<LeastSquaresInterval>& intervals, MatrixView data, const std::vector<Pair>& pairs,
                      const std::vector<bool>& is_control, const LeastSquaresOptions& options, Monitor& monitor) {
  const Design design(data, options, {options.cluster, options.weights}, monitor);
  const AdjustedSample sample(design, monitor);
  std::vector<Diagnostic> findings = cluster_diagnostics(design.clusters());
  const std::vector<Diagnostic> notes = design.arrangement().notes();
  findings.insert(findings.end(), notes.begin(), notes.end());
  SlopeSupports supports(sample);
  std::vector<SlopeSupport> support;
  support.reserve(pairs.size());
  for (const Pair pair : pairs) {
    monitor.check();
    support.push_back(supports.of(pair));
  }
  const bool filled = !intervals.empty();
  intervals.resize(pairs.size());
  parallel_for(std::ssize(pairs), monitor, [&](Index index, int) {
    monitor.set_progress(static_cast<double>(index) / static_cast<double>(pairs.size()));
    if (filled && !support[index].is_thin()) return;
    LeastSquaresInterval& item = intervals[index] = {};
    const Pair pair = item.pair = pairs[index];
    add_diagnostics(item, findings);
    std::vector<int> controls;
    for (int v = 0; v < data.cols; ++v) {
      if (is_control[v] && v != pair.cause && v != pair.effect) controls.push_back(v);
    }
    if (!sample.clustered() && !support[index].is_thin()) {
      return set_white_interval(item, sample.given(controls, {pair.cause, pair.effect}, monitor), options.alpha);
    }
    const RobustSlope slope = robust_slope(sample, controls, pair, monitor);
    TIntervals t_intervals(options.alpha);
    item.estimate = slope.estimate;
    item.standard_error = slope.standard_error;
    item.interval = around(slope.estimate, robust_half_width(slope, support[index], t_intervals));
  });
  for (LeastSquaresInterval& item : intervals) add_diagnostics(item, supports.cautions(item.pair));
}

bool any_few_valued(MatrixView data, const std::vector<Pair>& pairs) {
  VariableSet involved;
  for (const Pair pair : pairs) {
    involved.insert(pair.cause);
    involved.insert(pair.effect);
  }
  return std::ranges::any_of(members_of(involved), [&](int v) { return is_few_valued(data, v); });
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
  const bool plain = options.cluster.empty() && options.weights.empty() && options.categories.empty();
  std::vector<LeastSquaresInterval> intervals;
  if (plain) intervals = plain_intervals(data, wanted, is_control, options, monitor);
  if (!plain || any_few_valued(data, wanted)) fill_from_design(intervals, data, wanted, is_control, options, monitor);
  return intervals;
}

LeastSquaresInterval least_squares_interval(MatrixView data, int cause, int effect,
                                            const LeastSquaresOptions& options) {
  return least_squares_intervals(data, {{cause, effect}}, options).front();
}

}  // namespace causalci
