#include <algorithm>
#include <numeric>
#include <set>

#include "check.hpp"
#include "numeric/distributions.hpp"
#include "numeric/imbalance.hpp"
#include "orderings/search.hpp"
#include "orderings/survey.hpp"
#include "sample/moments.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

// Gram-Schmidt on the rows themselves.
double cost_by_regression(const Eigen::MatrixXd& data, const std::vector<int>& order) {
  Eigen::MatrixXd rest = data.rowwise() - data.colwise().mean();
  double cost = 0;
  for (const int v : order) {
    const Eigen::VectorXd residual = rest.col(v);
    cost += residual.squaredNorm() / static_cast<double>(data.rows());
    for (int u = 0; u < rest.cols(); ++u)
      rest.col(u) -= residual * (residual.dot(rest.col(u)) / residual.squaredNorm());
  }
  return cost;
}

void list_paths(const detail::Lattice& lattice, detail::Lattice::Id id, double cost, std::vector<int>& order,
                std::multiset<std::vector<int>>& paths) {
  if (std::ssize(order) == lattice.variables() && cost <= lattice.budget()) paths.insert(order);
  for (const auto out : lattice.edges_from(id)) {
    order.push_back(lattice.edge(out).variable);
    list_paths(lattice, lattice.edge(out).child, cost + lattice.edge(out).variance, order, paths);
    order.pop_back();
  }
}

bool agrees_with(const std::vector<int>& order, const std::vector<Pair>& edges) {
  return std::ranges::all_of(
      edges, [&](Pair edge) { return std::ranges::find(order, edge.cause) < std::ranges::find(order, edge.effect); });
}

TEST(lattice_holds_exactly_the_admissible_orderings_within_budget) {
  for (int seed = 0; seed < 12; ++seed) {
    Eigen::MatrixXd data = sample_dag(6, 40, seed % 2 == 0 ? 0.1 : 0.7, 0.5, seed);
    if (seed % 3 == 0) data.col(seed % 5) *= 30;
    Knowledge knowledge;
    if (seed % 4 == 1) knowledge.before = {{3, 1}};
    if (seed % 4 == 2) knowledge.graphs = {{{0, 1}, {4, 2}}, {{0, 1}, {2, 5}}, {{5, 0}}};
    const CommonOptions options;
    detail::Resources resources(options);
    const detail::Moments moments = detail::compute_moments(data, options, resources.monitor);
    const detail::Lattice lattice =
        detail::search_orderings(moments.factor, detail::admissible_orders(knowledge, 6, options), {.ratio = 1.03},
                                 resources.memory, resources.monitor);

    std::vector<std::pair<double, std::vector<int>>> all;
    std::vector<int> order{0, 1, 2, 3, 4, 5};
    const auto allows = [&](const std::vector<Pair>& graph) { return agrees_with(order, graph); };
    do {
      if (allows(knowledge.before) && (knowledge.graphs.empty() || std::ranges::any_of(knowledge.graphs, allows))) {
        all.emplace_back(cost_by_regression(data, order), order);
      }
    } while (std::ranges::next_permutation(order).found);
    const auto [least, best] = std::ranges::min(all);
    std::multiset<std::vector<int>> expected, found;
    for (const auto& [cost, candidate] : all) {
      if (cost <= 1.03 * least) expected.insert(candidate);
    }
    order.clear();
    list_paths(lattice, 0, 0, order, found);
    CHECK(found == expected);
    CHECK(lattice.best_order() == best);
    CHECK_NEAR(lattice.least_cost() * moments.unit * moments.unit / least, 1, 1e-12);
  }
}

TEST(sweep_keeps_the_orderings_whose_steps_survive_a_rule) {
  const Eigen::MatrixXd data = sample_dag(6, 40, 0.5, 0.5, 3);
  const CommonOptions options;
  detail::Resources resources(options);
  const detail::Moments moments = detail::compute_moments(data, options, resources.monitor);
  const double limit = 0.3 * detail::ordering_cost(moments.factor, {0, 1, 2, 3, 4, 5});
  const auto rule = [&](const detail::Expansion& state, std::vector<int>& next) {
    std::erase_if(next, [&](int v) { return state.variances[v] > limit; });
  };
  const detail::Sweep sweep =
      detail::sweep_lattice(moments.factor, {4, 2, 0, 1, 5, 3}, detail::admissible_orders({}, 6, options), rule, {},
                            resources.memory, resources.monitor);
  std::multiset<std::vector<int>> expected, found;
  std::vector<int> order{0, 1, 2, 3, 4, 5};
  do {
    if (detail::reorder_factor(moments.factor, order).diagonal().cwiseAbs2().maxCoeff() <= limit)
      expected.insert(order);
  } while (std::ranges::next_permutation(order).found);
  order.clear();
  list_paths(sweep.lattice, 0, 0, order, found);
  CHECK(sweep.complete && found == expected);
  CHECK(!expected.empty() && expected.size() < 720);
}

TEST(search_stops_at_its_memory_limit_and_the_survey_falls_back_on_a_beam) {
  const Eigen::MatrixXd data = sample_dag(30, 200, 0, 0, 1);
  CommonOptions options;
  options.memory_limit = 1 << 20;
  detail::Resources resources(options);
  const detail::Moments moments = detail::compute_moments(data, options, resources.monitor);
  const auto admissible = detail::admissible_orders({}, 30, options);
  CHECK_THROWS(
      SearchLimitError, "memory_limit",
      detail::search_orderings(moments.factor, admissible, {.ratio = 1.01}, resources.memory, resources.monitor));
  const detail::OrderSurvey survey =
      detail::survey_orders(moments, admissible, {{0, 1}}, 0.05, options, resources.monitor);
  CHECK(survey.spreads.empty());
  CHECK(std::set(survey.best.begin(), survey.best.end()).size() == 30);
}

TEST(contradictory_knowledge_names_the_cycle) {
  Knowledge knowledge;
  knowledge.tiers = {{0}, {1}};
  knowledge.before = {{1, 2}, {2, 0}};
  CHECK_THROWS(OptionError, "0 before 1 before 2 before 0", detail::admissible_orders(knowledge, 3, {}));
}

// For two variables, W exceeds w when the ratio of the chi-squares leaves (1 / x, x), with x + 1 / x = 4 exp(2w) - 2.
TEST(imbalance_of_two_variables_matches_the_f_distribution) {
  for (const int degrees_of_freedom : {2, 3, 19, 999, 99999}) {
    const detail::ImbalanceLaw law(degrees_of_freedom, 2);
    for (const double probability : {0.9999, 0.5, 0.05, 1e-3, 1e-12}) {
      const double x = std::exp(std::acosh(2 * std::exp(2 * law.critical(probability)) - 1));
      const double first = degrees_of_freedom, second = degrees_of_freedom - 1;
      const double tail =
          detail::f_tail(x * second / first, first, second) + detail::f_tail(x * first / second, second, first);
      CHECK_NEAR(tail / probability, 1, 1e-6);
    }
  }
}

TEST(imbalance_of_many_variables_matches_simulation) {
  for (const auto& [degrees_of_freedom, size] : {std::pair{6, 6}, {19, 6}, {999, 12}, {70, 60}}) {
    detail::RandomStream random(5, size);
    const double critical = detail::ImbalanceLaw(degrees_of_freedom, size).critical(0.2);
    constexpr int draws = 10000;
    double exceeded = 0;
    for (int draw = 0; draw < draws; ++draw) {
      double mean = 0, mean_log = 0;
      for (int k = 0; k < size; ++k) {
        const double value = random.chi_square(degrees_of_freedom - k);
        mean += value / size;
        mean_log += std::log(value) / size;
      }
      exceeded += std::log(mean) - mean_log > critical ? 1.0 / draws : 0;
    }
    CHECK_NEAR(exceeded, 0.2, 0.013);
  }
}

}  // namespace
}  // namespace causalci::test
