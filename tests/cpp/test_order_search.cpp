// The search for plausible orders, driven by a table of made-up p-values and checked by listing every order.
#include <algorithm>
#include <cmath>
#include <deque>

#include "adjustment/robust_rule.hpp"
#include "adjustment/robust_slopes.hpp"
#include "check.hpp"
#include "order_search/effect_sets.hpp"
#include "order_search/ordering_set.hpp"
#include "order_search/plausible_orders.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

constexpr int table_variables = 5;

// Every step, the last included, has two tests and one check. A higher power makes their p-values smaller.
struct TableTest : detail::StepTest {
  TableTest(std::uint64_t table_seed, double table_power) : seed(table_seed), power(table_power) {}

  double entry(const detail::Step& step, int index) const {
    detail::RandomStream random(seed, (step.placed.words[0] * table_variables + step.next) * 3 + index);
    return std::pow(random.uniform(), power);
  }
  double order_pvalue(const std::vector<int>& order, int entries) const {
    double least = 1;
    detail::VariableSet placed;
    for (const int v : order) {
      for (int index = 0; index < entries; ++index) least = std::min(least, entry({placed, v}, index));
      placed.insert(v);
    }
    return least;
  }

  struct Reader : Worker {
    explicit Reader(const TableTest& source) : table(source) {}
    void start(const detail::Step& next) override { step = next; }
    double pvalue(int index) override { return table.entry(step, index); }
    const TableTest& table;
    detail::Step step;
  };
  int variables() const override { return table_variables; }
  detail::PvalueCounts counts(const detail::Step& /*step*/) const override { return {2, 1}; }
  std::unique_ptr<Worker> make_worker() const override { return std::make_unique<Reader>(*this); }
  double passes(const detail::Step& /*step*/, int first, int end) const override { return end - first; }
  double passes_per_set() const override { return 0; }

  std::uint64_t seed;
  double power;
};

struct TableEvidence : detail::OrderEvidence {
  TableEvidence(const std::vector<TableTest>& tables, detail::WorkLimit& limit) {
    for (const TableTest& table : tables) {
      tests.push_back(&owned.emplace_back(std::make_unique<TableTest>(table), limit));
    }
  }
  std::vector<detail::StepPvalues*> tests_given(const detail::AdmissibleOrders& /*admissible*/) override {
    return tests;
  }
  std::vector<Diagnostic> misfits(const detail::PlausibleOrders& /*orders*/, bool /*with_knowledge*/) const override {
    return {};
  }
  std::deque<detail::StepPvalues> owned;
  std::vector<detail::StepPvalues*> tests;
};

std::vector<std::vector<int>> every_order() {
  std::vector<std::vector<int>> orders;
  std::vector<int> order{0, 1, 2, 3, 4};
  do {
    orders.push_back(order);
  } while (std::ranges::next_permutation(order).found);
  return orders;
}

// Each order's p-value over the best, under the first table that some order fits; 1 if there is none.
std::vector<double> relative_pvalues(const std::vector<TableTest>& tables, std::vector<int>& times_used) {
  std::vector<double> relative;
  for (std::size_t k = 0; k < tables.size(); ++k) {
    double best = 0;
    for (const auto& order : every_order()) best = std::max(best, tables[k].order_pvalue(order, 3));
    if (best < 0.05) continue;
    ++times_used[k];
    for (const auto& order : every_order()) relative.push_back(tables[k].order_pvalue(order, 2) / best);
    return relative;
  }
  ++times_used.back();
  relative.assign(every_order().size(), 1);
  return relative;
}

TEST(a_table_of_pvalues_gives_the_orders_and_sets_of_a_full_listing) {
  const Eigen::MatrixXd data = sample_dag(table_variables, 2000, 0.8, 0.8, 1);
  RobustOptions options;
  options.alpha = 0.6;
  const Pair pair{1, 3};
  const auto orders = every_order();
  std::vector<int> times_used(3);
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const std::vector<TableTest> tables{{seed, 2.2}, {seed + 100, 2}};
    const std::vector<double> relative = relative_pvalues(tables, times_used);
    detail::RobustJob job(data, options);
    TableEvidence evidence(tables, job.limit);
    detail::RobustRule rule(job.sample, 0.8 * options.alpha, job.limit.monitor());
    const RobustSet set = tested_sets(job, evidence, rule, {pair}, options.alpha).front();
    const IndependenceOrderingSet found = tested_ordering_set(job, evidence);

    int count = 0;
    bool effect_first = false;
    detail::IntervalUnion expected;
    for (std::size_t k = 0; k < orders.size(); ++k) {
      const bool counts = relative[k] >= options.alpha;
      CHECK(contains(found, orders[k]) == counts);
      count += counts ? 1 : 0;
      const std::vector<int> controls(orders[k].begin(), std::ranges::find(orders[k], pair.cause));
      if (std::ranges::count(controls, pair.effect) > 0) {
        effect_first = effect_first || counts;
      } else if (relative[k] >= options.alpha / 5) {
        const detail::Slope slope = robust_slope(job.sample, controls, pair, job.limit.monitor());
        expected.add(slope.estimate, detail::TIntervals(0.8 * options.alpha).half_width(slope));
      }
    }
    CHECK(found.exact && found.count.at_least == std::to_string(count) && found.count.at_most == found.count.at_least);
    CHECK(set.exact && set.effect_may_come_first == effect_first && set.intervals.size() == expected.pieces().size());
    for (std::size_t k = 0; k < set.intervals.size(); ++k) {
      CHECK_NEAR(set.intervals[k].low, expected.pieces()[k].low, 1e-12);
      CHECK_NEAR(set.intervals[k].high, expected.pieces()[k].high, 1e-12);
    }
  }
  CHECK(std::ranges::min(times_used) > 0);
}

}  // namespace
}  // namespace causalci::test
