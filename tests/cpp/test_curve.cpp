// The search over suffixes, against a grid search on each ordering's own problem, and lists of every ordering.
#include <algorithm>
#include <cmath>

#include "check.hpp"
#include "equal_variance/constrained.hpp"
#include "equal_variance/likelihood_union.hpp"
#include "equal_variance/linear_bound.hpp"
#include "equal_variance/step_problem.hpp"
#include "equal_variance/tangent_bound.hpp"
#include "orderings/count.hpp"
#include "sample/moments.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

using Terms = std::vector<detail::Term>;

// Loadings and variances over many orders of magnitude, which is what makes for several local optima.
Terms wild_terms(detail::RandomStream& random, int most) {
  const double spread = 3 * random.uniform(), weakness = 6 * random.uniform();
  Terms terms(2 + random.below(most - 1));
  for (detail::Term& term : terms) {
    term.variance = std::exp(spread * random.normal());
    term.loading = random.below(5) == 0 ? 0 : std::exp(spread * random.normal() - weakness) * std::sqrt(term.variance);
  }
  terms.back().loading = std::sqrt(terms.back().variance);
  return terms;
}

// The greatest shift, by dynamic programming over a grid of the slack that is left before each term. The grids then
// close in on the best path. The result is always attained, so it is never too large.
double shift_by_grid(const Terms& terms, double slack) {
  const std::size_t count = terms.size();
  std::vector<double> centre(count + 1, slack / 2);
  double best = 0, radius = slack / 2;
  for (int pass = 0; pass < 45; ++pass, radius *= pass == 1 ? 0.1 : 0.6) {
    const int half = pass == 0 ? 20 : 3;
    const auto left = [&](std::size_t k, int point) {
      if (k == 0 || k == count) return k == 0 ? slack : 0;
      return std::clamp(centre[k] + radius * (point - half) / half, 0.0, slack);
    };
    std::vector<double> later(2 * half + 1, 0.0), rests(2 * half + 1);
    std::vector choices(count, std::vector<int>(2 * half + 1));
    for (std::size_t k = count; k-- > 0;) {
      std::vector<double> here(2 * half + 1, -INFINITY);
      for (int to = 0; to <= 2 * half; ++to) rests[to] = left(k + 1, to);
      for (int from = 0; from <= (k == 0 ? 0 : 2 * half); ++from) {
        const double own = left(k, from);
        for (int to = 0; to <= (k + 1 == count ? 0 : 2 * half) && rests[to] <= own; ++to) {
          const double ratio = (own - rests[to]) / terms[k].variance;
          const double shift = terms[k].loading * std::sqrt(ratio) + std::sqrt(1 + ratio) * later[to];
          if (shift <= here[from]) continue;
          here[from] = shift;
          choices[k][from] = to;
        }
      }
      later = here;
    }
    best = std::max(best, later[0]);
    int point = 0;
    for (std::size_t k = 1; k < count; ++k) centre[k] = left(k, point = choices[k - 1][point]);
  }
  return best;
}

// One ordering whose problem has these terms, behind a cause of variance 1.
struct Chain {
  explicit Chain(const Terms& terms) : size(static_cast<int>(terms.size()) + 1), earlier(size) {
    factor = Eigen::MatrixXd::Identity(size, size);
    for (int k = 1; k < size; ++k) {
      factor(k, size - 1) = terms[k - 1].loading;
      factor(k, k) = std::sqrt(terms[k - 1].variance);
      earlier[k] = earlier[k - 1];
      earlier[k].insert(k - 1);
    }
  }

  double cost() const { return factor.diagonal().squaredNorm(); }
  double greatest_shift(double slack) const {
    const CommonOptions options;
    detail::Resources resources(options);
    const detail::Lattice lattice = detail::search_orderings(
        factor, {earlier}, {.ratio = INFINITY, .absolute = cost() + slack}, resources.memory, resources.monitor);
    const detail::EffectScan scan(lattice, size - 1, {0}, resources);
    return detail::likelihood_unions(scan, resources)[0].pieces()[0].high;
  }
  double least_slack(double shift) const {
    const CommonOptions options;
    detail::Resources resources(options);
    return detail::constrained_costs(factor, {earlier}, {0, size - 1}, {shift}, INFINITY, resources)[0] - cost();
  }

  int size;
  detail::Precedence earlier;
  Eigen::MatrixXd factor;
};

double shift_from_effect_alone(const Terms& terms, double slack) {
  detail::Inflations model{terms, std::vector(terms.size(), 0.0)};
  detail::maximise_shift(model, slack);
  return model.shift();
}

TEST(one_ordering_reaches_its_global_optimum) {
  for (int trial = 0; trial < 60; ++trial) {
    detail::RandomStream random(11, trial);
    const Terms terms = wild_terms(random, 6);
    const Chain chain(terms);
    const double slack = chain.cost() * std::exp(3 * random.normal());
    const double found = chain.greatest_shift(slack), expected = shift_by_grid(terms, slack);
    CHECK(found >= expected * (1 - 1e-8));
    CHECK_NEAR(found / expected, 1, 1e-4);
    CHECK_NEAR(chain.least_slack(found) / slack, 1, 1e-7);
  }
}

// The slack is best spent either on one strong term or evenly along the chain. Each is a local optimum, so a local
// search is wrong on one side of the slack at which they change places.
TEST(one_ordering_chooses_between_distant_local_optima) {
  Terms terms(30, {0, 1, 0});
  terms.front().loading = 100;
  terms.back().loading = 1;
  int missed_locally = 0;
  for (const double slack : {3.0, 12.0, 14.0, 16.0, 18.0, 20.0, 5000.0}) {
    std::vector<double> strong(terms.size(), 0.0);
    strong.front() = slack;
    const double found = Chain(terms).greatest_shift(slack);
    CHECK(found >= (detail::Inflations{terms, strong}).shift());
    CHECK(found >= (detail::Inflations{terms, std::vector(terms.size(), slack / 30)}).shift());
    missed_locally += shift_from_effect_alone(terms, slack) < 0.999 * found ? 1 : 0;
  }
  CHECK(missed_locally > 0);
}

TEST(linear_bounds_lie_over_the_squared_shift) {
  for (int trial = 0; trial < 300; ++trial) {
    detail::RandomStream random(12, trial);
    const Terms terms = wild_terms(random, 30);
    const double slack = std::exp(3 * random.normal() - 3);
    double multiple = 1;
    for (std::size_t k = terms.size() - 1; k-- > 0;) multiple = detail::extend_linear_bound(terms[k], slack, multiple);
    CHECK(shift_from_effect_alone(terms, slack) <= std::sqrt(multiple * slack) * (1 + 1e-10));
  }
}

TEST(a_convex_problem_has_one_optimum_just_under_its_bound) {
  int convex = 0;
  for (int trial = 0; trial < 200; ++trial) {
    detail::RandomStream random(17, trial);
    const Terms terms = wild_terms(random, 6);
    const double share = std::exp(-7 * random.uniform());
    const double slack = share * std::ranges::min(terms, {}, &detail::Term::variance).variance;
    const std::optional<double> bound = detail::shift_bound_if_convex(terms, slack);
    if (!bound) continue;
    ++convex;
    const double found = shift_from_effect_alone(terms, slack);
    CHECK(found >= shift_by_grid(terms, slack) * (1 - 1e-11));
    CHECK(found <= *bound * (1 + 1e-11));
    CHECK(share > 0.01 || *bound < 1.01 * found);
  }
  CHECK(convex > 50 && convex < 200);
}

// The tangents' bound on what it costs one ordering to reach the shift that this slack buys, over the slack.
double share_proven_by_tangents(const Terms& terms, double slack, double shift) {
  const detail::Tangents tangents(slack);
  detail::TangentBound later = detail::Tangents::without_edges();
  tangents.add_edge_to_effect(later, 0);
  for (std::size_t k = terms.size() - 1; k-- > 0;) {
    tangents.find_corners(later);
    detail::TangentBound own = detail::Tangents::without_edges();
    tangents.add_edge(own, 0, terms[k], later);
    if (k == 0) {
      const detail::Tangents::Line line = tangents.highest(own, shift * shift);
      const double by_edge = tangents.share(terms[0], shift * shift, line, later).cost();
      CHECK(by_edge <= slack && by_edge >= line.cost - 1e-9 * slack);
    }
    later = own;
  }
  CHECK(tangents.greatest_log_z(later, slack) >= 2 * std::log(shift));
  return tangents.highest(later, shift * shift).cost / slack;
}

TEST(tangents_lie_under_the_least_cost_and_close_to_it) {
  std::vector<double> shares;
  for (int trial = 0; trial < 100; ++trial) {
    detail::RandomStream random(15, trial);
    const Terms terms = wild_terms(random, 8);
    const double slack = Chain(terms).cost() * std::exp(3 * random.normal());
    shares.push_back(share_proven_by_tangents(terms, slack, shift_by_grid(terms, slack)));
  }
  std::ranges::sort(shares);
  CHECK(shares.back() <= 1);
  CHECK(shares[shares.size() / 2] > 0.97);
}

TEST(dividing_the_squared_shift_is_exact) {
  detail::RandomStream random(16, 0);
  detail::Inflations model{wild_terms(random, 8), {}};
  for (std::size_t k = 0; k < model.terms.size(); ++k) model.ratios.push_back(std::exp(2 * random.normal()));
  const double before = model.shift();
  model.divide_squared_shift(9);
  CHECK_NEAR(model.shift() / before, 1.0 / 3, 1e-14);
}

// Knots on G(z) = min(z, offset + z^exponent), which has both properties of concave_bound.hpp.
TEST(step_problem_lies_between_the_chords_and_the_truth) {
  for (int trial = 0; trial < 100; ++trial) {
    detail::RandomStream random(14, trial);
    const double offset = random.uniform(), exponent = 0.1 + 0.8 * random.uniform();
    const auto truth = [&](double z) { return std::min(z, offset + std::pow(z, exponent)); };
    std::vector<detail::Knot> added;
    double knot = 0.1;
    while (knot < 1e9) {
      added.push_back({knot, truth(knot), 0});
      knot *= 1 + 20 * random.uniform();
    }
    const std::vector<detail::Knot> origin{{0, 0, 0}}, knots = detail::with_knots({origin, offset}, added);
    const detail::ConcaveBound bound{knots, offset};
    const double z = std::exp(18 * random.uniform());
    const detail::Term term{trial % 5 == 0 ? 0 : std::exp(2 * random.normal()), std::exp(2 * random.normal()), 0};
    double least_true = truth(z), least_on_chords = bound.cost_at(z);
    for (int step = 0; step < 470; ++step) {
      const double t = 1e-4 * std::pow(1.04, step);  // Up to 1e4.
      const double left = std::pow(std::max(std::sqrt(z) - term.loading * t, 0.0), 2) / (1 + t * t);
      least_true = std::min(least_true, term.variance * t * t + truth(left));
      least_on_chords = std::min(least_on_chords, term.variance * t * t + bound.cost_at(left));
    }
    const double found = detail::best_share(term, z, bound, INFINITY).value_or(detail::Share{}).cost();
    CHECK(found <= least_true * (1 + 1e-12));
    CHECK(found >= least_on_chords * 0.9);
    CHECK(!detail::best_share(term, z, bound, found * (1 - 1e-9)));
  }
}

// Calls visit(order, cost) for every path of the lattice within its budget.
template <class Visit>
void each_ordering(const detail::Lattice& lattice, detail::Lattice::Id id, double cost, std::vector<int>& order,
                   const Visit& visit) {
  if (cost + lattice.state(id).after > lattice.budget()) return;
  if (lattice.edges_from(id).empty()) visit(order, cost);
  for (const auto out : lattice.edges_from(id)) {
    order.push_back(lattice.edge(out).variable);
    each_ordering(lattice, lattice.edge(out).child, cost + lattice.edge(out).variance, order, visit);
    order.pop_back();
  }
}

TEST(unions_and_counts_agree_with_listing_every_ordering) {
  constexpr int size = 5;
  constexpr double ratios[] = {1.01, 1.1, 3, 100, 1e6};
  for (int trial = 0; trial < 10; ++trial) {
    detail::RandomStream random(13, trial);
    Eigen::MatrixXd data = sample_dag(size, trial % 2 == 0 ? 30 : 300, 0.1 * (trial % 4), 0.5, trial);
    for (int col = 0; trial % 3 == 0 && col < size; ++col) data.col(col) *= std::exp(1.5 * random.normal());
    const CommonOptions options;
    detail::Resources resources(options);
    const detail::Moments moments = detail::compute_moments(data, options, resources.monitor);
    const detail::Lattice lattice =
        detail::search_orderings(moments.factor, detail::admissible_orders({}, size, options),
                                 {.ratio = ratios[trial % 5]}, resources.memory, resources.monitor);
    const int cause = lattice.best_order()[trial % 2], effect = lattice.best_order()[size - 1 - trial % 3];
    detail::IntervalUnion listed;
    long count = 0;
    std::vector<int> path;
    each_ordering(lattice, 0, 0, path, [&](const std::vector<int>& order, double cost) {
      ++count;
      const auto first = std::ranges::find(order, cause) - order.begin();
      const auto last = std::ranges::find(order, effect) - order.begin();
      if (last < first) return;
      const Eigen::MatrixXd factor = detail::reorder_factor(moments.factor, order);
      Terms terms;
      for (auto k = first + 1; k <= last; ++k)
        terms.push_back({std::abs(factor(k, last)), factor(k, k) * factor(k, k), 0});
      const double deviation = factor(first, first);
      listed.add(factor(first, last) / deviation, shift_by_grid(terms, lattice.budget() - cost) / deviation);
    });
    const std::vector<Interval> found =
        detail::likelihood_unions(detail::EffectScan(lattice, effect, {cause}, resources), resources)[0].pieces();
    CHECK(found.size() == listed.pieces().size());
    for (std::size_t k = 0; k < found.size(); ++k) {
      CHECK_NEAR(found[k].low, listed.pieces()[k].low, 1e-8 * (found[k].high - found[k].low));
      CHECK_NEAR(found[k].high, listed.pieces()[k].high, 1e-8 * (found[k].high - found[k].low));
    }
    CHECK(detail::count_paths(lattice, resources).first.digits() == std::to_string(count));
    const auto [low, high] = detail::bound_paths(lattice, 64, resources);
    CHECK(std::stol(low.digits()) <= count && count <= std::stol(high.digits()));
  }
}

}  // namespace
}  // namespace causalci::test
