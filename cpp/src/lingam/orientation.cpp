#include "lingam/orientation.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "numeric/distributions.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci::detail {
namespace {

// The share of reversed resamples that moves a limit of a 95% interval to 0.
constexpr double notable_reversed_share = 0.025;
constexpr double evident_effect_level = 0.01;

Diagnostic weak_orientation(const std::string& finding, std::vector<int> columns) {
  return {.code = "weak_orientation",
          .message = finding +
                     ", and the interval of an effect that is too weak to orient covers less often than stated; give "
                     "the direction as prior knowledge, or use method 'independence', which allows for both",
          .columns = std::move(columns),
          .kind = DiagnosticKind::caution};
}

// The size of the t statistic of the earlier variable's total effect on the later, from the factor along the order.
double total_effect_statistic(const MatrixXd& factor, Index earlier, Index later, Index degrees_of_freedom) {
  const double residual = factor.col(later).segment(earlier + 1, later - earlier).norm();
  return std::abs(factor(earlier, later)) / residual * std::sqrt(static_cast<double>(degrees_of_freedom - earlier - 1));
}

}  // namespace

void diagnose_orientation(const Moments& moments, const CommonOptions& options, BootstrapReplicates& result) {
  const std::vector<int>& order = result.order;
  std::vector<int> position(order.size());
  for (int k = 0; k < std::ssize(order); ++k) position[order[k]] = k;

  std::set<std::pair<int, int>> asked, unstable;  // Positions, the earlier first.
  Diagnostic latest;
  for (std::size_t k = 0; k < result.pairs.size(); ++k) {
    const auto [cause, effect] = result.pairs[k];
    const std::pair<int, int> places = std::minmax(position[cause], position[effect]);
    asked.insert(places);
    const int first = order[places.first], second = order[places.second];
    const double reversed = result.order_frequency(second, first);
    if (reversed <= notable_reversed_share) continue;
    unstable.insert(places);
    latest = weak_orientation(text("the order of ", column_name(options, first), " and ", column_name(options, second),
                                   " is reversed in ", std::round(100 * reversed), "% of the resamples"),
                              {first, second});
    result.pair_diagnostics[k].push_back(latest);
  }
  if (unstable.empty()) return;
  if (asked.size() == 1) return add_diagnostic(result, latest);

  const MatrixXd factor = reorder_factor(moments.factor, order);
  const double critical = normal_critical(evident_effect_level / 2 / static_cast<double>(unstable.size()));
  std::set<int> involved;
  for (const auto& [earlier, later] : unstable) {
    if (total_effect_statistic(factor, earlier, later, moments.degrees_of_freedom()) < critical) continue;
    involved.insert({order[earlier], order[later]});
  }
  if (involved.empty()) return;
  const std::vector<int> columns(involved.begin(), involved.end());
  add_diagnostic(result, weak_orientation(text("some related variables (", column_names(options, columns),
                                               ") change places from one resample to another"),
                                          columns));
}

}  // namespace causalci::detail
