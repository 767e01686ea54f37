#include "adjustment/serial_check.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/distributions.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

constexpr Index most_lags = 8;
constexpr double least_serial_z = 3.5;
// The least rise in the slope's variance that is worth a warning.
constexpr double least_inflation = 0.08;
// A long table is also read in this many stretches, one of which the rest might dilute. They get a stricter threshold.
constexpr Index serial_stretches = 16, least_stretch_rows = 400;
constexpr double least_stretch_z = 4.2;

// The sum of each product times the sum of the few before it. Without correlation its terms have mean 0 and are
// uncorrelated, so their own squares give its variance, whatever their tails.
struct LagSums {
  double sum = 0, variance = 0;

  double z() const { return variance > 0 ? sum / std::sqrt(variance) : 0; }
  void add(const LagSums& more) {
    sum += more.sum;
    variance += more.variance;
  }
};

// A persistent series rises about as often as it falls. A sorted one does not, even if it is sorted within a few
// groups.
bool is_sorted_by(const CheckedRegression& regression, int variable) {
  Index rises = 0, falls = 0;
  for (Index position = 1; position < regression.sample.rows; ++position) {
    const double step = regression.value(variable, position) - regression.value(variable, position - 1);
    rises += step > 0 ? 1 : 0;
    falls += step < 0 ? 1 : 0;
  }
  return 20 * std::min(rises, falls) <= rises + falls;
}

// Sorting independent rows by the effect, or by any column outside the regression, correlates the residuals.
bool sorting_explains(const CheckedRegression& regression) {
  for (int v = 0; v < regression.sample.variables(); ++v) {
    const bool regressor = v == regression.pair.cause || std::ranges::count(regression.controls, v) > 0;
    if (!regressor && is_sorted_by(regression, v)) return true;
  }
  return false;
}

// Subtracting a level's mean correlates the products of its m rows, and raises the slope's variance by m / (m - 1).
// HC3 allows for the square of that. This is its factor for all the levels, from products with a mean square of 1.
double allowed_by_levels(const DesignRows& rows, const Eigen::ArrayXd& products) {
  if (rows.absorbed() < 0) return 1;
  double sum = 0;
  for (Index position = 0; position < rows.size(); ++position) {
    const double complement = 1 - rows.weight(position) / rows.absorbed_weights()[rows.level(position)];
    if (complement > 0) sum += std::pow(products[position] / complement, 2);
  }
  return sum / static_cast<double>(rows.size());
}

}  // namespace

std::optional<Diagnostic> check_serial_correlation(const CheckedRegression& regression) {
  const Index rows = regression.sample.rows;
  if (rows <= 2 * most_lags) return {};
  Eigen::ArrayXd products = regression.cause_residuals() * regression.errors();
  products /= std::sqrt(products.square().sum() / static_cast<double>(rows));
  const Index stretches = std::clamp<Index>(rows / least_stretch_rows, 1, serial_stretches);
  LagSums adjacent, near;
  double stretch_z = 0;
  for (Index stretch = 0; stretch < stretches; ++stretch) {
    const Index first = std::max(most_lags, stretch * rows / stretches),
                count = (stretch + 1) * rows / stretches - first;
    Eigen::ArrayXd earlier = products.segment(first - 1, count);
    const auto sums = [&] {
      const auto terms = products.segment(first, count) * earlier;
      const LagSums found{terms.sum(), terms.square().sum()};
      stretch_z = std::max(stretch_z, found.z());
      return found;
    };
    adjacent.add(sums());
    for (Index lag = 2; lag <= most_lags; ++lag) earlier += products.segment(first - lag, count);
    near.add(sums());
  }
  const double z = std::max(adjacent.z(), near.z());
  const double factor = 1 + 2 * std::max(adjacent.sum, near.sum) / static_cast<double>(rows);
  const double inflation = factor / allowed_by_levels(regression.design().arrangement(), products) - 1;
  const bool evident = z > least_serial_z || stretch_z > least_stretch_z;
  if (!evident || !(inflation > least_inflation) || sorting_explains(regression)) return {};
  const CommonOptions& options = regression.design().options();
  return Diagnostic{"serial_correlation",
                    text("the products of the residuals of ", column_name(options, regression.pair.cause), " and ",
                         column_name(options, regression.pair.effect),
                         " are correlated among neighbouring rows, which makes the slope's variance at least about ",
                         std::round(10 + 10 * inflation) / 10,
                         " times what the set allows for; for rows in groups, such as a person's or a village's, pass "
                         "the group as `cluster`, "
                         "and for a time series use impulse_response (the command 'response')"),
                    {regression.pair.cause, regression.pair.effect},
                    normal_tail(std::max(z, stretch_z))};
}

}  // namespace causalci::detail
