#include "order_search/effect_sets.hpp"

#include <algorithm>
#include <deque>
#include <limits>
#include <map>

#include "adjustment/interval_search.hpp"
#include "adjustment/listed_sets.hpp"
#include "adjustment/t_intervals.hpp"
#include "order_search/plausible_orders.hpp"

namespace causalci::detail {
namespace {

// The share of the limit by which each stage must end: the best order, the orders with the effect first, and the sweep.
// The rest is for the intervals.
constexpr double best_order_share = 0.35, direction_share = 0.55, sweep_share = 0.75;

bool overlap(Interval a, Interval b) { return a.low <= b.high && b.low <= a.high; }

// Any number of sets, for any pairs and additions to the prior knowledge. They share all their step tests.
class TestedSets {
 public:
  TestedSets(RobustJob& job, OrderEvidence& evidence, IntervalRule& rule, double alpha)
      : job_(job), evidence_(evidence), rule_(rule), alpha_(alpha) {
    job.limit.allow(best_order_share);
    orders_.emplace_back(evidence, job.admissible, alpha);
  }

  void add(Pair pair) { add_request(orders_.front(), {pair, job_.variables()}); }

  // With the statement that statement.cause comes before statement.effect.
  void add_given(Pair pair, Pair statement) {
    job_.limit.allow(direction_share);
    const AdmissibleOrders admissible = orders_with(job_.admissible, statement.cause, statement.effect);
    orders_.emplace_back(evidence_, admissible, alpha_, &orders_.front());
    add_request(orders_.back(), job_.target_given(pair, statement));
  }

  // Whether the orders that the pair's set counts may put the variable on either side of the cause.
  bool undecided(Pair pair, int v) {
    job_.limit.allow(direction_share);
    const double before_share = v == pair.effect ? alpha_ : order_share * alpha_;
    return orders_.front().may_precede(v, pair.cause, before_share) != Verdict::no &&
           orders_.front().may_precede(pair.cause, v, order_share * alpha_) != Verdict::no;
  }

  // In the order in which they were added.
  std::vector<RobustSet> find() {
    job_.limit.allow(direction_share);
    for (Request& request : requests_) {
      request.effect_first = request.orders->may_precede(request.target.pair.effect, request.target.pair.cause, alpha_);
      request.target.exact = request.effect_first != Verdict::unknown && request.orders->settled();
    }
    find_intervals();
    for (PlausibleOrders& orders : orders_) orders.refine_best();
    job_.limit.allow(1);
    std::vector<RobustSet> sets;
    sets.reserve(requests_.size());
    for (const Request& request : requests_) sets.push_back(report(request));
    return sets;
  }

 private:
  struct Request {
    PlausibleOrders* orders;
    UnionTarget target;
    Verdict effect_first = Verdict::unknown;
  };

  void add_request(PlausibleOrders& orders, UnionTarget target) {
    target.plausible = [&orders, cause = target.pair.cause](const VariableSet& set) {
      return orders.counts(set, cause);
    };
    requests_.push_back({&orders, std::move(target)});
  }

  // Where the tests leave few sets, a sweep lists them. Otherwise the search is over all the admissible sets, and tests
  // only those whose intervals would extend the union.
  void find_intervals() {
    struct Listed {
      std::vector<VariableSet> sets;
      std::vector<UnionTarget*> targets;
    };
    std::map<int, Listed> by_cause;
    std::vector<UnionTarget*> unlisted;
    job_.limit.allow(sweep_share);
    for (auto first = requests_.begin(), last = first; first != requests_.end(); first = last) {
      std::vector<Pair> pairs;
      for (; last != requests_.end() && last->orders == first->orders; ++last) pairs.push_back(last->target.pair);
      const bool swept = first->orders->sweep(pairs);
      VariableSet causes;
      for (auto request = first; request != last; ++request) {
        const int cause = request->target.pair.cause;
        (swept ? by_cause[cause].targets : unlisted).push_back(&request->target);
        if (!swept || causes.contains(cause)) continue;
        causes.insert(cause);
        for (const VariableSet& set : first->orders->sets_before(cause)) by_cause[cause].sets.push_back(set);
      }
    }
    job_.limit.allow(1);
    for (auto& [cause, listed] : by_cause) {
      if (unite_listed(rule_, cause, std::move(listed.sets), listed.targets, job_.limit)) continue;
      unlisted.insert(unlisted.end(), listed.targets.begin(), listed.targets.end());
    }
    unite_all(rule_, job_.admissible, unlisted, job_.limit);
    for (Request& request : requests_) recompute_ends(rule_, request.target, job_.limit);
  }

  // The effect along the best order. No order is preferred if one that also counts clearly says something else: that
  // is checked for the other direction, and for the adjustment sets at the two ends of the union.
  double estimate(const Request& request) {
    constexpr double none = std::numeric_limits<double>::quiet_NaN();
    const UnionTarget& target = request.target;
    const BestOrder& best = request.orders->best();
    if (target.intervals.pieces().empty()) return 0;
    if (!target.exact || !best.fits() || job_.limit.overdrawn()) return none;
    VariableSet controls;
    for (auto v = best.order.begin(); *v != target.pair.cause; ++v) controls.insert(*v);
    const bool cause_first = !controls.contains(target.pair.effect);
    const auto [slope, own] =
        cause_first
            ? rule_.intervals({&controls, 1}, target.pair.cause, {target.pair.effect}, ControlOrder::ascending).front()
            : SlopeInterval();
    if (request.effect_first == Verdict::yes && !overlap(own, {0, 0})) return none;
    return overlap(own, target.lowest().interval) && overlap(own, target.highest().interval) ? slope : none;
  }

  RobustSet report(const Request& request) {
    const BestOrder& best = request.orders->best();
    const bool with_knowledge = request.orders != &orders_.front() || has_knowledge_;
    RobustSet set = job_.report(request.target, request.effect_first != Verdict::no, alpha_,
                                evidence_.misfits(*request.orders, with_knowledge));
    evidence_.annotate(set, *request.orders);
    set.estimate = estimate(request);
    set.best_level = best.pvalue;
    set.best_level_at_most = best.at_most;
    return set;
  }

  RobustJob& job_;
  OrderEvidence& evidence_;
  IntervalRule& rule_;
  double alpha_;
  bool has_knowledge_ = job_.has_knowledge();
  std::deque<PlausibleOrders> orders_;  // The first has the job's own knowledge.
  std::vector<Request> requests_;
};

}  // namespace

std::vector<RobustSet> tested_sets(RobustJob& job, OrderEvidence& evidence, IntervalRule& rule,
                                   const std::vector<Pair>& pairs, double alpha) {
  TestedSets sets(job, evidence, rule, alpha);
  for (const Pair pair : pairs) sets.add(pair);
  return sets.find();
}

WhatIf tested_what_if(RobustJob& job, OrderEvidence& evidence, IntervalRule& rule, Pair pair, double alpha) {
  TestedSets sets(job, evidence, rule, alpha);
  sets.add(pair);
  std::vector<int> open;
  for (int v = 0; v < job.variables(); ++v) {
    if (v == pair.cause || !sets.undecided(pair, v)) continue;
    open.push_back(v);
    sets.add_given(pair, {v, pair.cause});
    sets.add_given(pair, {pair.cause, v});
  }
  return gather_answers(open, sets.find());
}

}  // namespace causalci::detail
