#include "equal_variance/pair.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "runtime/checks.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

constexpr int most_pair_variables = 30;
constexpr std::uint64_t most_pair_steps = 4'000'000'000;

}  // namespace

PairSplits::PairSplits(const MatrixXd& factor, const std::vector<Precedence>& admissible, Pair pair,
                       Resources& resources)
    : resources_(resources), charge_(resources.memory), pair_{pair.cause, pair.effect} {
  if (factor.cols() > most_pair_variables) {
    throw SearchLimitError(text("method 'pair' tabulates every subset of the other variables, and ", factor.cols(),
                                " variables are past its limit of ", most_pair_variables,
                                " (27 in 2 GiB); use fewer columns, move known common causes to `adjust_for`, or use "
                                "method 'pivot'"));
  }
  for (int v = 0; v < factor.cols(); ++v) {
    if (v != pair.cause && v != pair.effect) others_.push_back(v);
  }
  tabulate(factor);
  for (const int direction : {0, 1}) {
    for (const Precedence& earlier : admissible) add_rules(earlier, direction);
    Best& best = best_[direction];
    for_each_start(direction, [&](const Rules& rules, Subset before) {
      const double a = first_[direction][before];
      const auto rho = [a](double b) { return a / b + b / a; };
      if (improve(direction, rules, before, a, rho, best.rho, &best.before_second)) best.before = before;
    });
  }
}

// Bit k stands for others_[k]. The factor lists them in reverse, so that neighbouring subsets share their first steps.
void PairSplits::tabulate(const MatrixXd& factor) {
  const int size = static_cast<int>(others_.size());
  const std::size_t subsets = std::size_t{1} << size;
  charge_.resize(5 * subsets * sizeof(double));
  for (std::vector<double>* table : {&first_[0], &first_[1], &second_[0], &second_[1], &centre_})
    table->reserve(subsets);
  std::vector<int> order(others_.rbegin(), others_.rend());
  order.insert(order.end(), {pair_[0], pair_[1]});
  Conditioner conditioner(reorder_factor(factor, order), resources_.memory);
  for (std::size_t subset = 0; subset < subsets; ++subset) {
    if (subset % 1024 == 0) resources_.monitor.check();
    VariableSet set;
    for (std::size_t bits = subset; bits != 0; bits &= bits - 1) set.insert(size - 1 - std::countr_zero(bits));
    conditioner.condition_on(set);
    const double cause_variance = conditioner.covariance(size, size);
    const double cause = std::sqrt(cause_variance), effect = std::sqrt(conditioner.covariance(size + 1, size + 1));
    centre_.push_back(conditioner.covariance(size, size + 1) / cause_variance);
    set.insert(size);
    conditioner.condition_on(set);
    const double effect_given_cause = std::sqrt(conditioner.covariance(size + 1, size + 1));
    first_[0].push_back(cause);
    first_[1].push_back(effect);
    second_[0].push_back(effect_given_cause);
    second_[1].push_back(cause * effect_given_cause / effect);  // Both orders give one determinant.
  }
}

void PairSplits::add_rules(const Precedence& earlier, int direction) {
  const int first = pair_[direction], second = pair_[1 - direction];
  if (earlier[first].contains(second)) return;
  const auto where = [&](const auto& holds) {
    Subset subset = 0;
    for (std::size_t k = 0; k < others_.size(); ++k) subset |= holds(others_[k]) ? Subset{1} << k : 0;
    return subset;
  };
  const auto before = [&](int v) { return where([&](int u) { return earlier[v].contains(u); }); };
  const auto after = [&](int v) { return where([&](int u) { return earlier[u].contains(v); }); };
  Rules rules{{}, before(first), before(second), after(first), after(second)};
  for (const int v : others_) rules.earlier.push_back(before(v));
  if (std::ranges::all_of(rules.earlier, [](Subset subset) { return subset == 0; })) rules.earlier.clear();
  rules_[direction].push_back(rules);
}

bool PairSplits::Rules::is_closed(Subset subset) const {
  for (Subset bits = earlier.empty() ? 0 : subset; bits != 0; bits &= bits - 1) {
    if ((earlier[std::countr_zero(bits)] & ~subset) != 0) return false;
  }
  return true;
}

template <class Visit>
void PairSplits::for_each_start(int direction, const Visit& visit) {
  steps_ = 0;
  for (const Rules& rules : rules_[direction]) {
    for (Subset before = 0; before < centre_.size(); ++before) {
      if (before % 4096 == 0) resources_.monitor.check();
      const bool allowed =
          (rules.before_first & ~before) == 0 && (before & (rules.after_first | rules.after_second)) == 0;
      if (allowed && rules.is_closed(before)) visit(rules, before);
    }
  }
}

// Branch and bound for an objective that falls and then rises in b, with its least at `target`. More conditioning
// never raises b, so between two nested subsets b lies between theirs, and the objective is at least its value at
// the point of that range nearest to the target.
template <class Objective>
struct PairSplits::SupersetSearch {
  PairSplits& splits;
  const std::vector<double>& deviation;
  const Rules& rules;
  double target;
  const Objective& objective;
  double& least;
  Subset where = 0;

  void offer(Subset subset) {
    if (const double value = objective(deviation[subset]); value < least && rules.is_closed(subset)) {
      least = value;
      where = subset;
    }
  }

  void descend(Subset subset, Subset optional) {
    if (++splits.steps_ % 65536 == 0) splits.resources_.monitor.check();
    if (splits.steps_ > most_pair_steps) {
      throw SearchLimitError("method 'pair' passed 4 billion steps; give prior knowledge, or use fewer columns");
    }
    const double bound = objective(std::min(std::max(target, deviation[subset | optional]), deviation[subset]));
    const auto settled = [&] { return bound + 1e-14 * std::abs(bound) >= least; };
    if (settled()) return;
    offer(subset);
    offer(subset | optional);
    if (optional == 0 || settled()) return;
    const Subset bit = std::bit_floor(optional);
    descend(subset, optional ^ bit);
    descend(subset | bit, optional ^ bit);
  }
};

// Lowers `least` over the admissible sets before the second of the pair; returns whether it did.
template <class Objective>
bool PairSplits::improve(int direction, const Rules& rules, Subset before, double target, const Objective& objective,
                         double& least, Subset* where) {
  const double incumbent = least;
  SupersetSearch<Objective> search{*this, second_[direction], rules, target, objective, least};
  const Subset forced = before | rules.before_second;
  search.descend(forced, static_cast<Subset>(centre_.size() - 1) & ~forced & ~rules.after_second);
  if (least < incumbent && where != nullptr) *where = search.where;
  return least < incumbent;
}

IntervalUnion PairSplits::intervals(double budget) {
  IntervalUnion found;
  for_each_start(0, [&](const Rules& rules, Subset before) {
    const double a = first_[0][before], residual = second_[0][before], centre = centre_[before];
    // Minus the squared half-width: a parabola in 1 / b, least at b = 2 a / budget. Only a wider one than the
    // union's margin matters.
    const auto shortfall = [&](double b) { return (a / b + b / a - budget) * (residual / a) * (residual / b); };
    const double margin = found.margin(centre);
    double least = margin > 0 ? -margin * margin : std::numeric_limits<double>::min();
    if (improve(0, rules, before, 2 * a / budget, shortfall, least)) found.add(centre, std::sqrt(std::abs(least)));
  });
  return found;
}

double PairSplits::least_rho_at(double value) {
  double least = infinity;
  for_each_start(0, [&](const Rules& rules, Subset before) {
    const double a = first_[0][before];
    const double stretch = 1 + std::pow((value - centre_[before]) * a / second_[0][before], 2);
    improve(0, rules, before, a / std::sqrt(stretch), [&](double b) { return a / b + stretch * b / a; }, least);
  });
  return least;
}

std::vector<int> PairSplits::best_order() const {
  const int direction = best_[0].rho <= best_[1].rho ? 0 : 1;
  const Best& best = best_[direction];
  std::vector<int> order;
  const auto append = [&](Subset subset) {
    for (std::size_t k = 0; k < others_.size(); ++k) {
      if (((subset >> k) & 1) != 0) order.push_back(others_[k]);
    }
  };
  append(best.before);
  order.push_back(pair_[direction]);
  append(best.before_second & ~best.before);
  order.push_back(pair_[1 - direction]);
  append(~best.before_second);
  return order;
}

}  // namespace causalci::detail
