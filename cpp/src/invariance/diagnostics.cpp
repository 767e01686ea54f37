#include "invariance/diagnostics.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/checks.hpp"

namespace causalci::detail::invariance {
namespace {

double two_decimals(double value) { return std::round(100 * value) / 100; }

}  // namespace

// An excess kurtosis of k multiplies the variance of a sample variance by 1 + k / 2, which Gaussian draws miss.
// Comparisons of means are safe. It is measured within blocks, since a change of variance is no fault of the test.
std::optional<Diagnostic> heavy_tails(const Design& design, const VectorXd& residuals) {
  const InvarianceOptions& options = design.series().options();
  if (permutes(options) || !traits_of(options.test).spread) return {};
  const Partition& partition = design.partition();
  double weighted = 0, total = 0, null_variance = 0;
  for (Index block = 0; block < partition.blocks(); ++block) {
    const auto own = residuals.segment(partition.starts[block], partition.size(block)).array();
    const auto squares = (own - own.mean()).square();
    const double rows = static_cast<double>(own.size()), variance = squares.mean();
    if (rows < 4 || variance < 1e-100) continue;
    weighted += squares.square().sum() / (variance * variance) - 3 * rows * (rows - 1) / (rows + 1);
    total += rows;
    null_variance +=
        24 * std::pow(rows, 3) * (rows - 2) * (rows - 3) / (std::pow(rows + 1, 2) * (rows + 3) * (rows + 5));
  }
  // The mean and variance above are those of the sample kurtosis of Gaussian noise, whose upper tail is long.
  if (weighted <= std::max(0.4 * total, 4 * std::sqrt(null_variance))) return {};
  return Diagnostic{"heavy_tails",
                    text("the residuals are heavy-tailed (excess kurtosis ", two_decimals(weighted / total),
                         " within blocks), so invariant sets may be rejected far more often than alpha; use ",
                         options.test == Statistic::classic ? "another test with " : "", "resampling 'permutation'"),
                    {design.series().target()}};
}

std::optional<Diagnostic> serial_correlation(const Design& design, const VectorXd& residuals) {
  const Partition& partition = design.partition();
  if (partition.grid.empty() && design.lags() == 0) return {};  // The rows of known environments may have no order.
  double products = 0, squares = 0;
  for (Index block = 0; block < partition.blocks(); ++block) {
    const auto own = residuals.segment(partition.starts[block], partition.size(block)).array();
    const double mean = own.mean();
    products += ((own.head(own.size() - 1) - mean) * (own.tail(own.size() - 1) - mean)).sum();
    squares += (own - mean).square().sum();
  }
  if (products <= squares * std::max(0.15, 4 / std::sqrt(static_cast<double>(design.rows())))) return {};
  return Diagnostic{"serial_correlation",
                    text("even the best set's residuals are correlated from one row to the next (",
                         two_decimals(products / squares), " within blocks); unless a change within a block explains ",
                         "that, invariant sets may be rejected far more often than alpha, so ",
                         design.series().options().regression ? "pass earlier values as `adjust_for`" : "add lags"),
                    {design.series().target()}};
}

// The lagged target depends on the noise, which the draws ignore. That matters as the series nears a random walk:
// at 0.7 the decoupled test rejects a true set about 7% of the time, and at 0.95 up to 25%.
std::optional<Diagnostic> persistence(const Design& design) {
  const Term lagged{design.series().target(), 1};
  for (Index position = 0; position < design.common(); ++position) {
    if (design.term(position) != lagged) continue;
    // Leave out the rows of the intercept and the covariates, which partials them out: a trend is not persistence.
    const Index rows = design.width() - design.series().regressors(0, 0);
    const VectorXd before = design.pooled().col(position).tail(rows).normalized();
    const double correlation = before.dot(design.pooled().col(design.width() - 1).tail(rows).normalized());
    const double bias = (1 + 3 * correlation) / static_cast<double>(design.rows());  // Kendall's approximation.
    if (correlation + bias < 0.7) return {};
    // Moderate persistence that comes from the predictors, and not from the target's own past, is let through.
    if (correlation + bias < 0.8 && design.fit({}).coefficients[position] + bias < 0.7) return {};
    return Diagnostic{"persistent_target",
                      text("the target ", column_name(design.series().options(), lagged.column),
                           " is persistent (autocorrelation ", two_decimals(correlation), "), so with lags invariant ",
                           "sets may be rejected more often than alpha; difference the series first"),
                      {lagged.column}};
  }
  return {};
}

std::vector<std::string> caveats_of(const InvarianceOptions& options) {
  std::vector<std::string> caveats;
  if (options.regression) {
    caveats.emplace_back(
        "the nonlinear variant is a heuristic, with no guarantee: it tests the residuals of a fit "
        "to the same rows, so a regressor that overfits or underfits distorts the level");
  } else if (permutes(options)) {
    caveats.emplace_back("with permutation draws the level is approximate");
  }
  if (options.test == Statistic::classic) caveats.emplace_back("the classic test's level is approximate");
  if (options.lags_by_aic) {
    caveats.emplace_back("AIC chose the lags from the same data, which voids the guarantee");
  } else if (std::ranges::max(options.lags) > 0) {
    caveats.push_back(text("with lags the level is approximate, and it needs ",
                           options.lags.size() > 1 ? "every order listed" : "their number",
                           " to be at least the true order"));
  }
  return caveats;
}

}  // namespace causalci::detail::invariance
