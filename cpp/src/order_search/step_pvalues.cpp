#include "order_search/step_pvalues.hpp"

#include <algorithm>
#include <atomic>

namespace causalci::detail {
namespace {

constexpr double lookup_passes = 2;

// A remembered step, with its share of the hash table and of the room that it keeps for more.
constexpr std::size_t bytes_per_step = (sizeof(Step) + sizeof(StepPvalue) + 16) * 3 / 2;

// Adjacent steps share work, so each thread takes a stretch of them from its start. It then helps with the other
// stretches from their ends, so that the threads finish together and few sets are prepared twice.
class SharedStretches {
 public:
  SharedStretches(std::size_t items, std::size_t threads) : taken_(items), count_(std::min(items, threads)) {}

  Index count() const { return static_cast<Index>(count_); }

  template <class Work>
  void work_from(std::size_t own, const Work& work) {
    for (std::size_t k = start(own); k < start(own + 1) && !taken_[k].exchange(true); ++k) work(k);
    for (std::size_t turn = 1; turn < count_; ++turn) {
      const std::size_t other = (own + turn) % count_;
      for (std::size_t k = start(other + 1); k-- > start(other);) {
        if (!taken_[k].exchange(true)) work(k);
      }
    }
  }

 private:
  std::size_t start(std::size_t stretch) const { return stretch * taken_.size() / count_; }

  std::vector<std::atomic<bool>> taken_;
  std::size_t count_;
};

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
  std::vector<Pending> pending;
  pending.reserve(steps.size());
  for (std::size_t k = 0; k < steps.size(); ++k) {
    pvalues[k] = known(steps[k]);
    if (pvalues[k].computed == 0) pvalues[k].suspect = suspects_[steps[k].next];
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

void StepPvalues::settle(Pending& item, double threshold, Judged judged, int worker) {
  if (limit_.out_of_time()) return;
  limit_.monitor().check();
  if (!workers_[worker]) workers_[worker] = test_->make_worker();
  StepTest::Worker& tester = *workers_[worker];
  tester.start(*item.step);
  StepPvalue& step = *item.pvalue;
  int first = step.suspect < 0 ? 0 : std::max(step.counts.tests - 1, 0);
  while (first > 0 && tester.tested_against(first) != step.suspect) --first;
  while (step.reaches(threshold, judged) == Verdict::unknown && !limit_.out_of_time()) {
    if (step.computed % 8 == 7) limit_.monitor().check();
    const int turn = step.computed++, index = turn == 0 ? first : turn <= first ? turn - 1 : turn;
    const double pvalue = tester.pvalue(index);
    step.least_of_all = std::min(step.least_of_all, pvalue);
    if (index >= step.counts.tests) continue;
    step.least_of_tests = std::min(step.least_of_tests, pvalue);
    if (pvalue < threshold) item.rejected_by = tester.tested_against(index);
  }
}

void StepPvalues::run(std::span<Pending> pending, double threshold, Judged judged) {
  std::vector<int> computed_before;
  computed_before.reserve(pending.size());
  double likely_passes = 0, passes = 0;
  for (std::size_t k = 0; k < pending.size(); ++k) {
    const int computed = computed_before.emplace_back(pending[k].pvalue->computed);
    likely_passes +=
        test_->passes(*pending[k].step, computed, computed + (pending[k].pvalue->count(judged) - computed) / 4);
    if (k == 0 || pending[k].step->placed != pending[k - 1].step->placed) passes += test_->passes_per_set();
  }
  SharedStretches stretches(pending.size(), workers_.size());
  limit_.run(stretches.count(), likely_passes, [&](Index stretch, int worker) {
    stretches.work_from(stretch, [&](std::size_t k) { settle(pending[k], threshold, judged, worker); });
  });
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
