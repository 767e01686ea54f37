#include "order_search/step_pvalues.hpp"

#include <algorithm>

namespace causalci::detail {
namespace {

constexpr double lookup_passes = 2;

// About this share of the p-values is computed, as a step that fails mostly does so early.
constexpr double likely_share = 0.3;

// A remembered step, with its share of the hash table and of the room that it keeps for more.
constexpr std::size_t bytes_per_step = (sizeof(Step) + sizeof(StepPvalue) + 16) * 3 / 2;

}  // namespace

StepPvalue StepPvalues::known(const Step& step) const {
  const StepPvalue* pvalue = pvalues_.find(step);
  return pvalue != nullptr ? *pvalue : StepPvalue{test_->counts(step)};
}

std::vector<Step> StepPvalues::passed(double threshold) const {
  std::vector<Step> steps;
  for (const auto& [step, pvalue] : pvalues_) {
    if (pvalue.reaches(threshold) == Verdict::yes) steps.push_back(step);
  }
  return steps;
}

std::vector<StepPvalue> StepPvalues::test(std::span<const Step> steps, double threshold, Judged judged) {
  std::vector<StepPvalue> pvalues(steps.size());
  std::vector<PendingStep> pending;
  pending.reserve(steps.size());
  for (std::size_t k = 0; k < steps.size(); ++k) {
    pvalues[k] = known(steps[k]);
    if (pvalues[k].computed == 0) pvalues[k].suspect = suspects_[steps[k].next];
    if (pvalues[k].reaches(threshold, judged) == Verdict::unknown) pending.push_back({&steps[k], &pvalues[k]});
  }
  limit_.spend(lookup_passes * static_cast<double>(steps.size()));
  for (auto first = pending.begin(); first != pending.end() && !limit_.reached();) {
    auto last = first;
    double most_passes = 0;
    for (; last != pending.end() && (last - first < 2 || most_passes < limit_.passes_per_round()); ++last) {
      most_passes += test_->passes(*last->step, last->pvalue->computed, last->pvalue->count(judged));
    }
    if (!limit_.orders_fit(static_cast<std::size_t>(last - first) * bytes_per_step)) break;
    run({first, last}, threshold, judged, most_passes);
    first = last;
  }
  return pvalues;
}

void StepPvalues::run(std::span<PendingStep> pending, double threshold, Judged judged, double most_passes) {
  std::vector<int> computed_before;
  computed_before.reserve(pending.size());
  double passes = 0;
  for (std::size_t k = 0; k < pending.size(); ++k) {
    computed_before.push_back(pending[k].pvalue->computed);
    if (k == 0 || pending[k].step->placed != pending[k - 1].step->placed) passes += test_->passes_per_set();
  }
  workers_.settle(pending, threshold, judged, passes + likely_share * most_passes);
  for (std::size_t k = 0; k < pending.size(); ++k) {
    passes += test_->passes(*pending[k].step, computed_before[k], pending[k].pvalue->computed);
    if (pending[k].rejected_by >= 0) suspects_[pending[k].step->next] = pending[k].rejected_by;
    if (pvalues_.set(*pending[k].step, *pending[k].pvalue)) limit_.hold(bytes_per_step);
  }
  limit_.spend(passes);
}

double StepPvalues::pvalue_of(const std::vector<int>& order) const {
  double least = 1;
  VariableSet placed;
  for (const int v : order) {
    least = std::min(least, known({placed, v}).least_of_all);
    placed.insert(v);
  }
  return least;
}

}  // namespace causalci::detail
