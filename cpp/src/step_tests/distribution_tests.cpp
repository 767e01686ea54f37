#include "step_tests/distribution_tests.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "numeric/distributions.hpp"
#include "step_tests/environment_pool.hpp"

namespace causalci::detail {
namespace {

// A column whose mean square is below this, given the others, is redundant.
constexpr double redundant_mean_square = 1e-12;

// Inner products of a = u, b = u^2 and the indicator z, each less its regression on the intercept and any covariates.
struct ScoreProducts {
  double aa = 0, ab = 0, bb = 0, az = 0, bz = 0, zz = 0;
};

double score_pvalue(ScoreProducts sums, double rows, double covariates) {
  const double least_squares = redundant_mean_square * rows;
  if (sums.zz <= least_squares || sums.aa <= least_squares) return 1;
  sums.bb -= sums.ab * sums.ab / sums.aa;
  sums.bz -= sums.ab * sums.az / sums.aa;
  const bool both = sums.bb > least_squares;
  const double explained = sums.az * sums.az / sums.aa + (both ? sums.bz * sums.bz / sums.bb : 0);
  return chi_square_tail((rows - 1 - covariates) * explained / sums.zz, both ? 2 : 1);
}

// Dealing the values into equal bins first leaves little to compare, unless their tails are long.
void sort_by_bins(std::vector<double>& values) {
  constexpr std::size_t crowded = 32;
  const auto [low, high] = std::ranges::minmax(values);
  std::vector<std::size_t> ends(2 * values.size());
  const double bins_per_unit = static_cast<double>(ends.size() - 1) / (high - low);
  if (!std::isnormal(bins_per_unit)) {
    std::ranges::sort(values);
    return;
  }
  const auto bin_of = [&, origin = low](double value) { return static_cast<Index>((value - origin) * bins_per_unit); };
  for (const double value : values) ++ends[bin_of(value)];
  const bool few_in_each = std::ranges::max(ends) < crowded;
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), std::size_t{0});
  for (const double value : std::vector(values)) values[ends[bin_of(value)]++] = value;
  for (std::size_t bin = 0, first = 0; !few_in_each && bin < ends.size(); first = ends[bin++]) {
    if (ends[bin] - first >= crowded) std::sort(values.data() + first, values.data() + ends[bin]);
  }
  for (std::size_t next = 1; next < values.size(); ++next) {
    for (std::size_t k = next; k > 0 && values[k] < values[k - 1]; --k) std::swap(values[k], values[k - 1]);
  }
}

// A variable's distinct values in one environment, in ascending order and then infinity; and the rows below each.
struct SortedSample {
  SortedSample(MatrixView data, const std::vector<Index>& rows, int variable)
      : values(rows.size()), below(rows.size() + 1) {
    std::ranges::transform(rows, values.begin(), [&](Index row) { return data(row, variable); });
    sort_by_bins(values);
    std::size_t distinct = 1;
    for (std::size_t k = 1; k < rows.size(); ++k) {
      if (values[k] == values[k - 1]) continue;
      values[distinct] = values[k];
      below[distinct++] = static_cast<double>(k);
    }
    values.resize(distinct);
    values.push_back(std::numeric_limits<double>::infinity());
    below.resize(distinct + 1);
    below.back() = static_cast<double>(rows.size());
  }

  std::vector<double> values, below;
};

// Merges the two samples, a value at a time, with no branch to mispredict. Here u is less its mean, 1/2.
double rank_pvalue(const SortedSample& reference, const SortedSample& experiment) {
  const double own_rows = experiment.below.back(), rows = own_rows + reference.below.back(), half_step = 0.5 / rows;
  ScoreProducts sums;
  for (std::size_t i = 0, j = 0; i + j + 2 < reference.values.size() + experiment.values.size();) {
    const double first = reference.values[i], second = experiment.values[j];
    const double own_below = experiment.below[j], below = reference.below[i] + own_below;
    i += static_cast<std::size_t>(first <= second);
    j += static_cast<std::size_t>(second <= first);
    const double own = experiment.below[j] - own_below, tied = reference.below[i] + experiment.below[j] - below;
    const double u = (2 * below + tied) * half_step - 0.5, square = u * u;
    sums.aa += tied * square;
    sums.ab += tied * square * u;
    sums.bb += tied * square * square;
    sums.az += own * u;
    sums.bz += own * square;
  }
  sums.bb -= sums.aa * sums.aa / rows;
  sums.bz -= sums.aa * own_rows / rows;
  sums.zz = own_rows * (1 - own_rows / rows);
  return score_pvalue(sums, rows, 0);
}

void compare_ranks(const EnvironmentLayout& layout, Monitor& monitor, Matrix& pvalues) {
  for (int v = 0; v < pvalues.cols; ++v) {
    const SortedSample reference(layout.data(), layout.rows(layout.reference()), v);
    for (int e = 0; e < layout.count(); ++e) {
      monitor.check();
      if (e == layout.reference() || layout.targets(e).contains(v)) continue;
      pvalues(e, v) = rank_pvalue(reference, SortedSample(layout.data(), layout.rows(e), v));
    }
  }
}

void compare_residuals(const EnvironmentLayout& layout, Monitor& monitor, Matrix& pvalues) {
  for (int e = 0; e < layout.count(); ++e) {
    if (e == layout.reference()) continue;
    const PoolResiduals pool(layout, {layout.reference(), e}, monitor);
    const auto rows = static_cast<double>(pool.rows());
    VectorXd z = VectorXd::Zero(pool.rows());
    z.tail(std::ssize(layout.rows(e))).setOnes();
    pool.regress_out(z);
    for (int v = 0; v < pvalues.cols; ++v) {
      monitor.check();
      if (layout.targets(e).contains(v)) continue;
      VectorXd a = (pool.residual(v, 1).stableNormalized() * std::sqrt(rows)).array().tanh(), b = a.cwiseAbs2();
      pool.regress_out(a);
      pool.regress_out(b);
      pvalues(e, v) = score_pvalue({a.dot(a), a.dot(b), b.dot(b), a.dot(z), b.dot(z), z.dot(z)}, rows,
                                   static_cast<double>(pool.covariates()));
    }
  }
}

}  // namespace

Matrix distribution_pvalues(const EnvironmentLayout& layout, Monitor& monitor) {
  Matrix pvalues(layout.count(), layout.data().cols);
  std::ranges::fill(pvalues.values, std::numeric_limits<double>::quiet_NaN());
  (layout.has_covariates() ? compare_residuals : compare_ranks)(layout, monitor, pvalues);
  return pvalues;
}

}  // namespace causalci::detail
