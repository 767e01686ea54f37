#include "order_search/step_pvalues.hpp"

#include <algorithm>
#include <numeric>

namespace causalci::detail {
namespace {

constexpr double lookup_passes = 2;

// A remembered step, with its share of the hash table.
constexpr std::size_t bytes_per_step = sizeof(Step) + sizeof(StepPvalue) + 24;

}  // namespace

StepPvalue StepPvalues::known(const Step& step) const {
  const auto entry = pvalues_.find(step);
  return entry != pvalues_.end() ? entry->second : StepPvalue{test_->counts(step)};
}

std::vector<StepPvalue> StepPvalues::test(std::span<const Step> steps, double threshold, Judged judged) {
  std::vector<StepPvalue> pvalues(steps.size());
  std::vector<Pending> pending;
  for (std::size_t k = 0; k < steps.size(); ++k) {
    pvalues[k] = known(steps[k]);
    if (pvalues[k].reaches(threshold, judged) == Verdict::unknown) pending.push_back({&steps[k], &pvalues[k]});
  }
  limit_.spend(lookup_passes * static_cast<double>(steps.size()));
  for (auto first = pending.begin(); first != pending.end() && !limit_.reached();) {
    auto last = first;
    for (double passes = 0; last != pending.end() && (last - first < 2 || passes < limit_.passes_per_round()); ++last) {
      passes += test_->passes(*last->step, last->pvalue->computed, last->pvalue->count(judged));
    }
    if (!limit_.orders_fit(static_cast<std::size_t>(last - first) * bytes_per_step)) break;
    run({first, last}, threshold, judged);
    first = last;
  }
  return pvalues;
}

void StepPvalues::settle(const Pending& item, double threshold, Judged judged, int worker) {
  if (limit_.out_of_time()) return;
  if (!workers_[worker]) workers_[worker] = test_->make_worker();
  workers_[worker]->start(*item.step);
  StepPvalue& step = *item.pvalue;
  while (step.reaches(threshold, judged) == Verdict::unknown && !limit_.out_of_time()) {
    if ((step.count(judged) - step.computed) % 8 == 0) limit_.monitor().check();
    const double pvalue = workers_[worker]->pvalue(step.computed);
    if (step.computed++ < step.counts.tests) step.least_of_tests = std::min(step.least_of_tests, pvalue);
    step.least_of_all = std::min(step.least_of_all, pvalue);
  }
}

void StepPvalues::run(std::span<const Pending> pending, double threshold, Judged judged) {
  std::vector<int> computed_before;
  std::vector<std::size_t> task_starts;
  double likely_passes = 0;
  for (std::size_t k = 0; k < pending.size(); ++k) {
    const int computed = computed_before.emplace_back(pending[k].pvalue->computed);
    likely_passes +=
        test_->passes(*pending[k].step, computed, computed + (pending[k].pvalue->count(judged) - computed) / 4);
    if (k == 0 || pending[k].step->placed != pending[k - 1].step->placed) task_starts.push_back(k);
  }
  double passes = test_->passes_per_set() * static_cast<double>(task_starts.size());
  // A task is all the steps from one set, which share work, unless that would leave threads idle.
  if (task_starts.size() < 8 * workers_.size()) {
    task_starts.resize(pending.size());
    std::iota(task_starts.begin(), task_starts.end(), 0);
  }
  task_starts.push_back(pending.size());
  limit_.run(std::ssize(task_starts) - 1, likely_passes, [&](Index task, int worker) {
    for (std::size_t k = task_starts[task]; k < task_starts[task + 1]; ++k)
      settle(pending[k], threshold, judged, worker);
  });
  for (std::size_t k = 0; k < pending.size(); ++k) {
    passes += test_->passes(*pending[k].step, computed_before[k], pending[k].pvalue->computed);
    if (pvalues_.insert_or_assign(*pending[k].step, *pending[k].pvalue).second) limit_.hold(bytes_per_step);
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
