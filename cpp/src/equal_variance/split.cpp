#include "equal_variance/split.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "numeric/distributions.hpp"
#include "numeric/random.hpp"
#include "runtime/checks.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

Matrix gather_rows(MatrixView view, std::span<const Index> rows, Monitor& monitor) {
  Matrix part(std::ssize(rows), view.cols);
  for (Index row = 0; row < part.rows; ++row) {
    if (row % 4096 == 0) monitor.check();
    for (Index col = 0; col < view.cols; ++col) part(row, col) = view(rows[row], col);
  }
  return part;
}

// The intercept and the covariates are fitted within the part, so that they count as parameters of its model.
// The estimating part predicts a level that it lacks by its overall mean: any prediction keeps the test valid.
Moments moments_of_part(MatrixView data, std::span<const Index> rows, const char* role, const CommonOptions& options,
                        Monitor& monitor) {
  const Matrix covariates = gather_rows(options.adjust_for, rows, monitor);
  CommonOptions own;
  own.names = options.names;
  own.adjust_for = covariates;
  try {
    if (!options.categories.empty()) return moments_within_levels(data, options, rows, monitor);
    return compute_moments(gather_rows(data, rows, monitor), own, monitor);
  } catch (const DataError& error) {
    throw DataError(text("among the ", rows.size(), " rows that ", role, " for method 'split', ", error.what(),
                         ", or change the fraction, or use method 'pivot'"));
  }
}

Index evaluating_rows(MatrixView data, double alpha, const EffectOptions& options) {
  const Index least = data.cols + options.adjust_for.cols + 1;
  if (data.rows < 2 * least) {
    throw DataError(text("too few rows: method 'split' needs ", least, " in each of two parts, but the data have ",
                         data.rows, "; add rows, or use method 'pivot'"));
  }
  const double fraction = options.fraction ? *options.fraction : default_split_fraction(data.cols, alpha);
  const auto rows = static_cast<Index>(std::nearbyint(fraction * static_cast<double>(data.rows)));
  const Index feasible = std::clamp(rows, least, data.rows - least);
  if (options.fraction && rows != feasible) {
    throw DataError("fraction",
                    text("too few rows: fraction ", fraction, " makes parts of ", rows, " and ", data.rows - rows,
                         " rows, and each needs ", least, "; choose a fraction nearer 0.5"));
  }
  return feasible;
}

}  // namespace

// With p parameters and the fraction m evaluating, the statistic at noncentrality x is roughly normal, with mean
// 1 + m x - p / (1 - m) and variance 4 m x + 2 p / (1 - m)^2 - 2. Choose the m that needs the least x for power 0.8.
double default_split_fraction(Index variables, double alpha) {
  const double parameters = static_cast<double>(variables * (variables + 1)) / 2 + 1;
  const double z2 = std::pow(normal_critical(0.2), 2);
  const auto noncentrality = [&](double m) {
    const double handicap = parameters / (1 - m) - 1 - 2 * std::log(alpha);
    const double spread = 2 * parameters / ((1 - m) * (1 - m)) - 2;
    return (handicap + 2 * z2 + std::sqrt(z2 * (4 * handicap + 4 * z2 + spread))) / m;
  };
  double low = 0, high = 1;
  while (high - low > 1e-7) {
    const double third = (high - low) / 3;
    if (noncentrality(low + third) < noncentrality(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return (low + high) / 2;
}

Evidence split_evidence(MatrixView data, const std::vector<Precedence>& admissible, double alpha,
                        const EffectOptions& options, Resources& resources) {
  Monitor& monitor = resources.monitor;
  const Index count = evaluating_rows(data, alpha, options);
  std::vector<Index> rows(data.rows);
  std::iota(rows.begin(), rows.end(), 0);
  if (options.shuffle) RandomStream(options.seed, 0).shuffle(rows);
  const Moments evaluating = moments_of_part(data, std::span(rows).first(count), "evaluate", options, monitor);
  const Moments estimating = moments_of_part(data, std::span(rows).subspan(count), "estimate", options, monitor);

  const Lattice best = search_orderings(estimating.factor, admissible, {}, resources.memory, monitor);
  const MatrixXd weights = weights_along(estimating.factor, best.best_order());
  double squares = 0;
  VectorXd values(data.cols);
  for (Index row = 0; row < count; ++row) {
    if (row % 256 == 0) monitor.check();
    estimating.adjusted_row(data, options.adjust_for, rows[row], values.data());
    for (Index v = 0; v < data.cols; ++v) squares += std::pow(values[v] - weights.col(v).dot(values), 2);
  }
  // With T1 the fit's own cost and R its mean squared residual on the k evaluating rows, twice the split log
  // likelihood ratio of a model of cost T is k d (log T - log T1 - R / T1 + 1).
  const double surprise = squares / static_cast<double>(count) / best.least_cost() - 1;
  const double log_cost = std::log(best.least_cost()) + 2 * std::log(estimating.unit / evaluating.unit);
  return {Method::split,         to_matrix(evaluating.factor), count,
          evaluating.covariates, log_cost + surprise,          options.knowledge};
}

}  // namespace causalci::detail
