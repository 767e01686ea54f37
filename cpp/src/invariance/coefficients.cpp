#include "invariance/coefficients.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

#include "numeric/distributions.hpp"

namespace causalci::detail::invariance {
namespace {

struct Regression {
  std::vector<Term> terms;
  std::vector<double> estimates, errors;  // In the data's own units.
  Index degrees_of_freedom = 0;
};

Regression regress(const Design& design, const std::vector<int>& set) {
  const SetFit fit = design.fit(set);
  const MatrixXd readout = design.readout(fit, false);
  const Column& target = design.series().column(design.series().target());
  Regression regression{{}, {}, {}, design.rows() - fit.size()};
  const double deviation =
      fit.residual_norm / std::sqrt(static_cast<double>(regression.degrees_of_freedom)) / target.scale;
  for (Index k = 0; k < fit.size(); ++k) {
    regression.terms.push_back(design.term(fit.terms[k]));
    regression.estimates.push_back(readout.row(k).dot(fit.whitened) / target.scale + (k == 0 ? target.shift : 0));
    regression.errors.push_back(readout.row(k).norm() * deviation);
  }
  return regression;
}

struct Hull {
  double estimate = 0;
  Interval interval{std::numeric_limits<double>::infinity(), -std::numeric_limits<double>::infinity()};
  Index sets = 0;

  void cover(double low, double high) { interval = {std::min(interval.low, low), std::max(interval.high, high)}; }
};

}  // namespace

std::vector<InvariantCoefficient> coefficients_of(Analysis& analysis, const InvariantParents& found) {
  const Series& series = analysis.series();
  std::map<Term, Hull> hulls;
  std::map<Index, double> critical_values;  // By degrees of freedom.
  Index accepted = 0;
  int lags = 0;
  for (const InvarianceOfSet& set : found.sets) {
    if (!set.accepted) continue;
    series.monitor().check();
    ++accepted;
    lags = std::max(lags, set.lags);
    const Regression regression = regress(analysis.design(set.lags), set.predictors);
    const auto [critical, is_new] = critical_values.try_emplace(regression.degrees_of_freedom);
    if (is_new)
      critical->second =
          student_critical(series.options().alpha / 2, static_cast<double>(regression.degrees_of_freedom));
    for (std::size_t k = 0; k < regression.terms.size(); ++k) {
      Hull& hull = hulls[regression.terms[k]];
      const double reach = critical->second * regression.errors[k];
      hull.cover(regression.estimates[k] - reach, regression.estimates[k] + reach);
      ++hull.sets;
    }
  }

  const Regression on_parents = regress(analysis.design(analysis.lags_for(found.parents, lags)), found.parents);
  for (std::size_t k = 0; k < on_parents.terms.size(); ++k)
    hulls[on_parents.terms[k]].estimate = on_parents.estimates[k];
  for (int column = 0; column < series.variables(); ++column) {
    if (column == series.target()) continue;
    Hull& hull = hulls[{column, 0}];
    // The tests say nothing about a predictor that they never saw.
    if (std::ranges::count(found.candidates, column) == 0) hull.cover(-hull.interval.low, -hull.interval.high);
  }

  std::vector<InvariantCoefficient> coefficients;
  for (auto& [term, hull] : hulls) {
    if (hull.sets < accepted) hull.cover(0, 0);
    coefficients.push_back({term.column, term.lag, hull.estimate, hull.interval});
  }
  return coefficients;
}

}  // namespace causalci::detail::invariance
