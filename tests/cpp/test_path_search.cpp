// Searches that presume steps, or stop before the best order is settled, against a pass over every subset.
#include <algorithm>
#include <vector>

#include "check.hpp"
#include "numeric/random.hpp"
#include "order_search/plausible_orders.hpp"

namespace causalci::test {
namespace {

constexpr int lattice_variables = 11;
constexpr std::uint64_t lattice_sets = 1 << lattice_variables;

// A step has a test against each later variable. Two variables reject each other, and the rest fail now and then.
struct BlockedPair : detail::StepTest {
  explicit BlockedPair(std::uint64_t table_seed) : seed(table_seed) {}

  double entry(std::uint64_t placed, int v, int w) const {
    if (w == v || (placed >> w & 1) != 0) return 1;
    const double u = detail::RandomStream(seed, (placed * lattice_variables + v) * lattice_variables + w).uniform();
    return std::min(v, w) == 3 && std::max(v, w) == 7 ? 0.5 * u * u * u : std::min(1.0, (seed % 2 ? 100 : 1000) * u);
  }

  // The highest p-value of an order, with `first` before `second` if they differ.
  double widest(int first = 0, int second = 0) const {
    std::vector<double> to(lattice_sets);
    to[0] = 1;
    for (std::uint64_t placed = 0; placed < lattice_sets; ++placed) {
      for (int v = 0; v < lattice_variables; ++v) {
        if ((placed >> v & 1) != 0 || (v == second && v != first && (placed >> first & 1) == 0)) continue;
        double least = to[placed];
        for (int w = 0; w < lattice_variables; ++w) least = std::min(least, entry(placed, v, w));
        double& after = to[placed | std::uint64_t{1} << v];
        after = std::max(after, least);
      }
    }
    return to.back();
  }

  struct Reader : Worker {
    explicit Reader(const BlockedPair& source) : table(source) {}
    void start(const detail::Step& next) override { step = next; }
    double pvalue(int index) override { return table.entry(step.placed.words[0], step.next, index); }
    int tested_against(int index) const override { return index; }
    const BlockedPair& table;
    detail::Step step;
  };
  int variables() const override { return lattice_variables; }
  detail::PvalueCounts counts(const detail::Step& /*step*/) const override { return {lattice_variables, 0}; }
  std::unique_ptr<Worker> make_worker() const override { return std::make_unique<Reader>(*this); }
  double passes(const detail::Step& /*step*/, int first, int end) const override { return 1e3 * (end - first); }
  double passes_per_set() const override { return 0; }

  std::uint64_t seed;
};

struct BlockedEvidence : detail::OrderEvidence {
  BlockedEvidence(const BlockedPair& table, detail::WorkLimit& limit)
      : tests(std::make_unique<BlockedPair>(table), limit) {}
  std::vector<detail::StepPvalues*> tests_given(const detail::AdmissibleOrders& /*admissible*/) override {
    return {&tests};
  }
  std::vector<Diagnostic> misfits(const detail::PlausibleOrders& /*orders*/, bool /*with_knowledge*/) const override {
    return {};
  }
  detail::StepPvalues tests;
};

TEST(presumed_steps_lose_no_order_and_threads_change_no_work) {
  for (std::uint64_t seed = 0; seed < 8; ++seed) {
    const BlockedPair table(seed);
    std::vector<double> spent;
    for (const int threads : {1, 3}) {
      RobustOptions options;
      options.threads = threads;
      options.work_limit = 1e15;
      detail::WorkLimit limit(options, 1000);
      BlockedEvidence evidence(table, limit);
      const detail::PlausibleOrders orders(evidence, detail::orders_admitted_by({}, lattice_variables, options), 0.05);
      CHECK(orders.settled() && orders.best().pvalue == table.widest());
      CHECK(evidence.tests.pvalue_of(orders.best().order) == orders.best().pvalue);
      spent.push_back(limit.spent());
    }
    CHECK(spent[0] == spent[1]);
  }
}

TEST(verdicts_under_a_bounded_best_pvalue_are_exact_or_unknown) {
  int confirmed = 0, unknown = 0;
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    const BlockedPair table(seed);
    RobustOptions options;
    options.work_limit = 1e15;
    detail::WorkLimit limit(options, 1000);
    BlockedEvidence evidence(table, limit);
    limit.allow(1, 5e5);
    detail::PlausibleOrders orders(evidence, detail::orders_admitted_by({}, lattice_variables, options), 0.05);
    CHECK(!orders.settled() && orders.verdicts_are_exact());
    limit.allow(1);
    const double best = table.widest(), of_direction = table.widest(7, 0);
    for (const double share : {0.05, 0.4, 0.6, 1.0}) {
      const detail::Verdict verdict = orders.may_precede(7, 0, share);
      CHECK(verdict != (of_direction >= share * best ? detail::Verdict::no : detail::Verdict::yes));
      ++(verdict == detail::Verdict::unknown ? unknown : confirmed);
    }
  }
  CHECK(confirmed > 0 && unknown > 0);
}

}  // namespace
}  // namespace causalci::test
