#include "equal_variance/pivot.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/distributions.hpp"

namespace causalci::detail {
namespace {

// The cause's coefficient when the effect is regressed on it and on everything before it.
struct Regression : Slope {
  Regression(const EffectScan& scan, const Start& start, Index total_df) : placed(scan.lattice().depth(start.state)) {
    const Lattice::Edge& edge = scan.lattice().edge(start.edge);
    estimate = start.centre;
    degrees_of_freedom = total_df - 1 - placed;
    standard_error = std::sqrt(scan.variance(edge.child) / edge.variance / static_cast<double>(degrees_of_freedom));
    cost = scan.lattice().cost_through(start.state, edge);
  }

  int placed;
  double cost = 0;
};

// The greatest min(the ordering's p-value, the t test's p-value) over regressions that are sorted by cost. The first
// falls along them, so only a record of the second can win, and the best is where the two cross.
template <class OrderPvalue>
double best_pvalue(const std::vector<Regression>& regressions, double value, int variables,
                   const OrderPvalue& order_pvalue) {
  std::vector<double> least_t(variables, infinity);
  std::vector<std::pair<double, double>> records;  // (cost, p-value)
  for (const Regression& regression : regressions) {
    const double t = std::abs(value - regression.estimate) / regression.standard_error;
    if (t >= least_t[regression.placed]) continue;
    least_t[regression.placed] = t;
    const double pvalue =
        2 * student_tail(t, static_cast<double>(regression.degrees_of_freedom)) / (1 - pivot_order_share);
    if (records.empty() || pvalue > records.back().second) records.emplace_back(regression.cost, pvalue);
  }
  const auto crossing = std::ranges::partition_point(
      records, [&](const auto& record) { return record.second <= order_pvalue(record.first); });
  return std::max(crossing == records.begin() ? 0 : std::prev(crossing)->second,
                  crossing == records.end() ? 0 : order_pvalue(crossing->first));
}

}  // namespace

std::vector<IntervalUnion> pivot_unions(const EffectScan& scan, Index degrees_of_freedom, double alpha,
                                        Resources& resources) {
  TIntervals intervals((1 - pivot_order_share) * alpha);
  std::vector<IntervalUnion> unions(scan.cause_count());
  for (std::size_t cause = 0; cause < unions.size(); ++cause) {
    for (std::size_t k = 0; k < scan.starts(cause).size(); ++k) {
      if (k % 1024 == 0) resources.monitor.check();
      const Regression regression(scan, scan.starts(cause)[k], degrees_of_freedom);
      unions[cause].add(regression.estimate, intervals.half_width(regression));
    }
  }
  return unions;
}

std::vector<double> pivot_pvalues(const MatrixXd& factor, Index degrees_of_freedom, double least_cost,
                                  const std::vector<Precedence>& cause_first, Pair pair,
                                  const std::vector<double>& values, double floor, Resources& resources) {
  const ImbalanceLaw law(degrees_of_freedom, factor.cols());
  const auto order_pvalue = [&](double cost) { return law.tail(std::log(cost / least_cost)) / pivot_order_share; };
  const auto cost_at = [&](double pvalue) { return least_cost * std::exp(law.critical(pvalue * pivot_order_share)); };
  std::vector<double> pvalues(values.size(), floor);
  const auto raise_within = [&](Ceiling ceiling) {
    const Lattice lattice = search_orderings(factor, cause_first, ceiling, resources.memory, resources.monitor);
    const EffectScan scan(lattice, pair.effect, {pair.cause}, resources);
    const MemoryCharge charge(resources.memory, scan.starts(0).size() * sizeof(Regression));
    std::vector<Regression> regressions;
    regressions.reserve(scan.starts(0).size());
    for (std::size_t k = 0; k < scan.starts(0).size(); ++k)
      regressions.emplace_back(scan, scan.starts(0)[k], degrees_of_freedom);
    std::ranges::sort(regressions, {}, &Regression::cost);
    for (std::size_t index = 0; index < values.size(); ++index) {
      resources.monitor.check();
      pvalues[index] =
          std::clamp(best_pvalue(regressions, values[index], lattice.variables(), order_pvalue), floor, 1.0);
    }
  };
  // The best ordering gives lower bounds, and no ordering that is rejected at the least of them can raise one.
  raise_within({.ratio = 1, .absolute = cost_at(floor)});
  if (!values.empty()) raise_within({.ratio = infinity, .absolute = cost_at(std::ranges::min(pvalues)) * (1 + 1e-9)});
  return pvalues;
}

}  // namespace causalci::detail
