#include "step_tests/discrete_sources.hpp"

#include <cmath>

#include "diagnostics/sample_checks.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

constexpr double correlated_z = 3.29;  // |correlation| sqrt(n) passes this by chance once in a thousand.

}  // namespace

DiscreteSources::DiscreteSources(MatrixView data, const RobustJob& job)
    : job_(job), discrete_(discrete_columns(data)) {}

bool DiscreteSources::open(int a, int b, const AdmissibleOrders& admissible) const {
  if (a == b || !allows(admissible, a, b) || !allows(admissible, b, a)) return false;
  const MatrixXd& factor = job_.sample.factor;
  const double correlation = factor.col(a).dot(factor.col(b)) / (factor.col(a).norm() * factor.col(b).norm());
  return std::abs(correlation) * std::sqrt(static_cast<double>(job_.sample.rows)) > correlated_z;
}

bool DiscreteSources::open_with_any(int v, int except, const AdmissibleOrders& admissible) const {
  for (int other = 0; other < job_.variables(); ++other) {
    if (other != except && open(v, other, admissible)) return true;
  }
  return false;
}

std::vector<int> DiscreteSources::assumed(Pair pair, const AdmissibleOrders& admissible) const {
  std::vector<int> columns;
  for (const int v : discrete_) {
    if (v == pair.cause ? open_with_any(v, v, admissible) : open(v, pair.cause, admissible)) columns.push_back(v);
  }
  return columns;
}

std::optional<Diagnostic> DiscreteSources::caution(Pair pair, const AdmissibleOrders& admissible) const {
  std::vector<int> columns = assumed(pair, admissible);
  std::erase_if(columns, [&](int v) { return v == pair.cause && !open_with_any(v, pair.effect, admissible); });
  return caution_about(columns);
}

std::optional<Diagnostic> DiscreteSources::caution(const AdmissibleOrders& admissible) const {
  std::vector<int> columns = discrete_;
  std::erase_if(columns, [&](int v) { return !open_with_any(v, v, admissible); });
  return caution_about(columns);
}

std::optional<Diagnostic> DiscreteSources::caution_about(const std::vector<int>& columns) const {
  if (columns.empty()) return {};
  const bool one = columns.size() == 1;
  return Diagnostic{
      "assumed_source",
      text(one ? "column " : "columns ", column_names(job_.options, columns), one ? " has" : " have",
           " few values, and the tests take such a column to have no cause among the others; they cannot check that, "
           "and the result is wrong if it has one. If it has none, as with a randomised treatment, put it first in the "
           "prior knowledge. Otherwise use method 'all-orders' with what you know of the order"),
      columns, std::nullopt, DiagnosticKind::caution};
}

}  // namespace causalci::detail
