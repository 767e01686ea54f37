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
constexpr double best_order_share = 0.45, direction_share = 0.6, sweep_share = 0.75;

bool overlap(Interval a, Interval b) { return a.low <= b.high && b.low <= a.high; }

// Any number of sets, for any pairs and additions to the prior knowledge. They share all their step tests.
class TestedSets {
 public:
  TestedSets(RobustJob& job, OrderEvidence& evidence, IntervalRules rules, double alpha)
      : job_(job), evidence_(evidence), rules_(rules), alpha_(alpha) {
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
      request.target.exact = request.effect_first != Verdict::unknown && request.orders->verdicts_are_exact();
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
    bool listed = false;  // All its sets are in listed_sets_.
  };

  void add_request(PlausibleOrders& orders, UnionTarget target) {
    target.plausible = [&orders, cause = target.pair.cause](const VariableSet& set) {
      return orders.counts(set, cause);
    };
    requests_.push_back({&orders, std::move(target)});
  }

  bool falls_back(const Request& request) const {
    return rules_.fallback != nullptr && !request.orders->first_test_fits();
  }

  // Where the tests leave few sets, a sweep lists them. Otherwise the search is over all the admissible sets, and tests
  // only those whose intervals would extend the union.
  void list_sets() {
    job_.limit.allow(sweep_share);
    for (auto first = requests_.begin(), last = first; first != requests_.end(); first = last) {
      std::vector<Pair> pairs;
      for (; last != requests_.end() && last->orders == first->orders; ++last) pairs.push_back(last->target.pair);
      if (!first->orders->sweep(pairs)) continue;
      VariableSet causes;
      for (auto request = first; request != last; ++request) {
        const int cause = request->target.pair.cause;
        request->listed = true;
        if (causes.contains(cause)) continue;
        causes.insert(cause);
        for (const VariableSet& set : first->orders->sets_before(cause)) listed_sets_[cause].push_back(set);
      }
    }
  }

  void unite(IntervalRule& rule, std::vector<Request>& requests) {
    std::map<int, std::vector<UnionTarget*>> by_cause;
    std::vector<UnionTarget*> unlisted;
    for (Request& request : requests) {
      (request.listed ? by_cause[request.target.pair.cause] : unlisted).push_back(&request.target);
    }
    job_.limit.allow(1);
    for (const auto& [cause, targets] : by_cause) {
      if (unite_listed(rule, cause, listed_sets_[cause], targets, job_.limit)) continue;
      unlisted.insert(unlisted.end(), targets.begin(), targets.end());
    }
    unite_all(rule, job_.admissible, unlisted, job_.limit);
    for (Request& request : requests) recompute_ends(rule, request.target, job_.limit);
  }

  void find_intervals() {
    list_sets();
    std::vector<Request> second;
    for (const Request& request : requests_) {
      if (falls_back(request)) second.push_back(request);
    }
    unite(rules_.usual, requests_);
    if (second.empty()) return;
    unite(*rules_.fallback, second);
    auto next = second.begin();
    for (Request& request : requests_) {
      if (!falls_back(request)) continue;
      UnionTarget& target = request.target;
      const UnionTarget& more = (next++)->target;
      for (const Interval piece : more.intervals.pieces()) target.intervals.add(piece);
      target.members.insert(target.members.end(), more.members.begin(), more.members.end());
      target.exact = target.exact && more.exact;
    }
  }

  // The effect along the best order. No order is preferred if one that also counts clearly says something else: that
  // is checked for the other direction, and for the adjustment sets at the two ends of the union.
  double estimate(const Request& request) {
    constexpr double none = std::numeric_limits<double>::quiet_NaN();
    const UnionTarget& target = request.target;
    const BestOrder& best = request.orders->best();
    if (target.intervals.pieces().empty()) return 0;
    if (!target.exact || !best.fits() || !best.settled() || job_.limit.overdrawn()) return none;
    VariableSet controls;
    for (auto v = best.order.begin(); *v != target.pair.cause; ++v) controls.insert(*v);
    const bool cause_first = !controls.contains(target.pair.effect);
    const IntervalRule& rule = falls_back(request) ? *rules_.fallback : rules_.usual;
    const auto [slope, own] =
        cause_first
            ? rule.intervals({&controls, 1}, target.pair.cause, {target.pair.effect}, ControlOrder::ascending).front()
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
  IntervalRules rules_;
  double alpha_;
  bool has_knowledge_ = job_.has_knowledge();
  std::deque<PlausibleOrders> orders_;  // The first has the job's own knowledge.
  std::vector<Request> requests_;
  std::map<int, std::vector<VariableSet>> listed_sets_;  // By cause.
};

}  // namespace

std::vector<RobustSet> tested_sets(RobustJob& job, OrderEvidence& evidence, IntervalRules rules,
                                   const std::vector<Pair>& pairs, double alpha) {
  TestedSets sets(job, evidence, rules, alpha);
  for (const Pair pair : pairs) sets.add(pair);
  return sets.find();
}

WhatIf tested_what_if(RobustJob& job, OrderEvidence& evidence, IntervalRules rules, Pair pair, double alpha) {
  TestedSets sets(job, evidence, rules, alpha);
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
