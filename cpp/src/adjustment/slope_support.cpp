#include "adjustment/slope_support.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/checks.hpp"
#include "sample/few_valued.hpp"

namespace causalci::detail {
namespace {

// (sum v)^2 / sum v^2 is the number of terms if they are equal, and 1 if one of them is all the sum.
template <class Terms>
double effective_count(const Terms& terms) {
  const double sum = terms.sum();
  return 1 / (terms / sum).square().sum();
}

long rounded_count(double count) { return std::lround(std::max(count, 1.0)); }

}  // namespace

double SlopeSupport::most_degrees_of_freedom() const {
  constexpr double any = std::numeric_limits<double>::infinity();
  return std::max(1.0, std::min(cause_rows.value_or(any), clusters.value_or(any)) - 1);
}

double robust_half_width(const RobustSlope& slope, const SlopeSupport& support, TIntervals& t_intervals) {
  if (!support.is_thin()) return t_intervals.half_width(slope);
  const double degrees_of_freedom =
      std::min(static_cast<double>(slope.degrees_of_freedom), support.most_degrees_of_freedom());
  const double robust = t_intervals.critical_value(degrees_of_freedom) * slope.standard_error;
  if (!support.needs_classical_interval()) return robust;
  const auto residual_df = static_cast<double>(slope.residual_df);
  return std::max(robust, t_intervals.critical_value(residual_df) * slope.residual_ratio / std::sqrt(residual_df));
}

bool SlopeSupports::few_valued(int variable) {
  std::optional<bool>& known = few_valued_[variable];
  if (!known) known = is_few_valued(*sample_.design, variable);
  return *known;
}

std::optional<double> SlopeSupports::effective_clusters(int cause) {
  const auto [entry, added] = clusters_.try_emplace(cause);
  if (!added) return entry->second;
  const std::vector<Index>& starts = sample_.clusters->starts;
  Eigen::ArrayXd squares(sample_.clusters->count());
  for (Index cluster = 0; cluster < squares.size(); ++cluster) {
    const Index size = starts[cluster + 1] - starts[cluster];
    squares[cluster] = VectorXd::Map(sample_.columns[cause].data() + starts[cluster], size).squaredNorm();
  }
  const double count = effective_count(squares);
  if (count < std::min(20.0, static_cast<double>(squares.size()) / 4)) entry->second = count;
  return entry->second;
}

SlopeSupport SlopeSupports::of(Pair pair) {
  SlopeSupport support;
  if (sample_.clustered()) support.clusters = effective_clusters(pair.cause);
  if (!few_valued(pair.cause) && !few_valued(pair.effect)) return support;
  const auto [entry, added] = supports_.try_emplace({pair.cause, pair.effect}, support);
  if (!added) return entry->second;
  const auto x = Eigen::ArrayXd::Map(sample_.columns[pair.cause].data(), sample_.rows);
  const auto y = Eigen::ArrayXd::Map(sample_.columns[pair.effect].data(), sample_.rows);
  const double slope = (x * y).sum() / x.square().sum(), rows = static_cast<double>(sample_.rows);
  const double cause_rows = effective_count(x.square()), residual_rows = effective_count((y - slope * x).square());
  if (rows / cause_rows * (rows / residual_rows) > std::max(30.0, rows / 10)) {
    entry->second.cause_rows = cause_rows;
    entry->second.residual_rows = residual_rows;
  }
  return entry->second;
}

std::vector<Diagnostic> SlopeSupports::cautions(Pair pair) {
  const SlopeSupport support = of(pair);
  if (!support.is_thin()) return {};
  const CommonOptions& options = sample_.design->options();
  const std::string cause = column_name(options, pair.cause);
  if (support.clusters) {
    return {{.code = "few_effective_clusters",
             .message = text("of the ", sample_.clusters->count(), " clusters, only about ",
                             rounded_count(*support.clusters), " carry the variation in ", cause,
                             ", so the set was widened by using fewer degrees of freedom, and its confidence is "
                             "approximate; more clusters in which it varies would narrow it"),
             .columns = {pair.cause},
             .kind = DiagnosticKind::caution}};
  }
  return {{.code = "few_effective_rows",
           .message = text("of the ", sample_.rows, " rows, about ", rounded_count(support.cause_rows.value_or(0)),
                           " carry the variation in ", cause, " and about ", rounded_count(support.residual_rows),
                           " that in ", column_name(options, pair.effect),
                           ", which is too few for a robust standard error alone. The set allows for that, and may be "
                           "wider than it need be; its confidence is approximate"),
           .columns = {pair.cause, pair.effect},
           .kind = DiagnosticKind::caution}};
}

}  // namespace causalci::detail
