#include "invariance/analysis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "numeric/factors.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail::invariance {

int highest_lags(const Series& series, Index largest_set) {
  return series.options().lags_by_aic ? series.most_lags(largest_set) : std::ranges::max(series.options().lags);
}

Analysis::Analysis(const Series& series, std::vector<int> candidates, Index largest_set)
    : series_(series), candidates_(std::move(candidates)), largest_set_(largest_set) {
  if (series.options().regression) {  // The linear design then serves only to divide the rows.
    candidates_.clear();
    largest_set_ = 0;
  }
  most_lags_ = highest_lags(series, largest_set_);
  const Design& widest = design(most_lags_);
  if (series.options().regression) return;

  // Sets are tested from small to large, so a fault would otherwise come to light late.
  std::vector<std::vector<int>> probes{{candidates_.begin(), candidates_.begin() + largest_set_}};
  for (Index k = largest_set_; k < std::ssize(candidates_) && largest_set_ > 0; ++k) probes.push_back({candidates_[k]});
  const bool in_blocks = traits_of(series.options().test).regresses && !series.options().lags_by_aic;
  for (const std::vector<int>& set : probes) {
    series.monitor().check();
    const SetFit fit = widest.fit(set);
    for (Index block = 0; block < widest.partition().blocks() && in_blocks; ++block) {
      widest.block_factor(block, fit.terms);
    }
  }
}

const Design& Analysis::design(int lags) {
  if (const auto found = designs_.find(lags); found != designs_.end()) return found->second;
  return designs_.try_emplace(lags, series_, lags, candidates_, series_.checked_partition(lags, largest_set_))
      .first->second;
}

// All orders are fitted to the rows that the highest can use; on different rows the choice would depend on the
// target's unit. With the lags last, one factor gives every order's residual sum of squares.
int Analysis::lags_for(const std::vector<int>& set, int given) {
  if (!series_.options().lags_by_aic) return given;
  const Design& widest = design(most_lags_);
  std::vector<int> terms = widest.terms_of(set);
  std::rotate(terms.begin() + series_.regressors(0, 0), terms.begin() + widest.common(), terms.end());
  terms.push_back(static_cast<int>(widest.width()) - 1);
  const MatrixXd factor = factor_of(select_columns(widest.pooled(), terms), series_.monitor());
  int best = 0;
  double best_score = std::numeric_limits<double>::infinity();
  for (int lags = 0; lags <= most_lags_; ++lags) {
    const Index size = series_.regressors(lags, std::ssize(set));
    const double squares = factor.col(factor.cols() - 1).tail(factor.rows() - size).squaredNorm();
    const double score = static_cast<double>(widest.rows()) * std::log(squares) + 2 * static_cast<double>(size);
    if (score < best_score) {
      best_score = score;
      best = lags;
    }
  }
  return best;
}

std::vector<InvarianceOfSet> Analysis::test(const std::vector<std::vector<int>>& sets, int lags,
                                            ProgressSpan progress) {
  if (series_.options().regression) {
    last_residuals_ = nonlinear_residuals(sets[0]);
    return {test_residuals(design(0), sets[0], last_residuals_, progress)};
  }
  std::map<int, std::vector<std::size_t>> by_order;
  for (std::size_t index = 0; index < sets.size(); ++index) {
    series_.monitor().check();
    by_order[lags_for(sets[index], lags)].push_back(index);
  }
  std::vector<InvarianceOfSet> outcomes(sets.size());
  Index done = 0;
  for (const auto& [order, members] : by_order) {
    std::vector<std::vector<int>> group;
    for (const std::size_t index : members) group.push_back(sets[index]);
    auto tested = test_sets(design(order), group, progress.part(done, std::ssize(group), std::ssize(sets)));
    for (std::size_t k = 0; k < members.size(); ++k) outcomes[members[k]] = std::move(tested[k]);
    done += std::ssize(group);
  }
  return outcomes;
}

VectorXd Analysis::nonlinear_residuals(const std::vector<int>& set) {
  const std::vector<double> fitted = series_.options().regression(set);
  const std::string subject =
      set.empty() ? "the regression on no predictors" : "the regression on " + column_names(series_.options(), set);
  if (std::ssize(fitted) != series_.rows()) {
    throw OptionError("regressor",
                      text(subject, " gave ", fitted.size(), " fitted values for ", series_.rows(), " rows"));
  }
  const Column& target = series_.column(series_.target());
  const std::vector<Index>& rows = design(0).partition().rows;
  VectorXd values(std::ssize(rows));
  for (Index k = 0; k < values.size(); ++k) {
    values[k] = (target.values[rows[k] * target.stride] - fitted[rows[k]]) * target.scale;
  }
  values.array() -= values.mean();
  if (!std::isfinite(values.squaredNorm())) {
    throw DataError("regressor",
                    text(subject, " gave fitted values that are not finite, or far out of range; check the regressor"));
  }
  if (values.cwiseAbs().maxCoeff() < 1e-10) {
    throw DataError("regressor",
                    text(subject, " fits the target exactly, which leaves no noise to test; use a smoother regressor"));
  }
  return values;
}

VectorXd Analysis::residuals(const InvarianceOfSet& outcome) {
  if (series_.options().regression) return kept_residuals_;
  const Design& own = design(outcome.lags);
  return own.residuals(own.fit(outcome.predictors));
}

InvarianceResiduals publish_residuals(const Design& design, const VectorXd& residuals) {
  const Series& series = design.series();
  const Partition& partition = design.partition();
  InvarianceResiduals published;
  published.values.assign(series.original_rows(), std::numeric_limits<double>::quiet_NaN());
  const double unit = 1 / series.column(series.target()).scale;
  for (Index k = 0; k < residuals.size(); ++k)
    published.values[series.position(partition.rows[k])] = unit * residuals[k];
  if (!traits_of(series.options().test).uses_blocks) return published;
  published.grid = partition.grid;
  for (Index block = 0; block < partition.blocks(); ++block) published.block_sizes.push_back(partition.size(block));
  return published;
}

}  // namespace causalci::detail::invariance
