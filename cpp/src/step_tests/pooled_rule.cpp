#include "step_tests/pooled_rule.hpp"

#include <algorithm>
#include <cmath>
#include <deque>
#include <map>
#include <mutex>

#include "step_tests/environment_pool.hpp"

namespace causalci::detail {
namespace {

// A range is bounded pool by pool, unless its pool depends on more variables than this.
constexpr std::size_t most_deciding = 3;

// The pools that are kept for later may take this much, or a quarter of a stated memory limit.
constexpr std::size_t most_pool_bytes = std::size_t{64} << 20;

// An end that is NaN bounds nothing.
void widen_hull(Interval& hull, Interval part) {
  hull.low = std::isnan(part.low) ? whole_line.low : std::min(hull.low, part.low);
  hull.high = std::isnan(part.high) ? whole_line.high : std::max(hull.high, part.high);
}

}  // namespace

struct PooledRule::Pool {
  Pool(RobustJob& job, const EnvironmentLayout& layout, const std::vector<int>& environments, double alpha)
      : rows(layout, environments, job.limit.monitor()), rule(rows.sample, alpha, job.limit.monitor()) {}

  std::size_t bytes() const { return sizeof(double) * rows.sample.rows * (rows.sample.variables() + 3); }

  PooledSample rows;
  RobustRule rule;
};

// There can be a pool for every set of environments, so the oldest are let go. Any thread may use it.
class PooledRule::Cache {
 public:
  Cache(RobustJob& job, const EnvironmentLayout& layout, const Design& reference, double alpha)
      : job_(job), layout_(layout), reference_(reference), alpha_(alpha) {}

  std::shared_ptr<Pool> pool_of(const VariableSet& targets) {
    std::unique_lock lock(mutex_);
    if (const auto entry = pools_.find(targets); entry != pools_.end()) return entry->second;
    lock.unlock();
    std::vector<int> environments;
    for (int e = 0; e < layout_.count(); ++e) {
      if (targets.includes(layout_.targets(e))) environments.push_back(e);
    }
    auto pool = std::make_shared<Pool>(job_, layout_, environments, alpha_);
    judge_few_valued_by(reference_, pool->rows.sample);
    lock.lock();
    if (!pools_.try_emplace(targets, pool).second) return pool;
    oldest_first_.push_back(targets);
    bytes_ += pool->bytes();
    const std::size_t stated = job_.options.memory_limit;
    while (pools_.size() > 1 && bytes_ > (stated > 0 ? stated / 4 : most_pool_bytes)) {
      bytes_ -= pools_.extract(oldest_first_.front()).mapped()->bytes();
      oldest_first_.pop_front();
    }
    return pool;
  }

 private:
  RobustJob& job_;
  const EnvironmentLayout& layout_;
  const Design& reference_;
  double alpha_;
  std::mutex mutex_;
  std::map<VariableSet, std::shared_ptr<Pool>> pools_;
  std::deque<VariableSet> oldest_first_;
  std::size_t bytes_ = 0;
};

PooledRule::PooledRule(RobustJob& job, const EnvironmentLayout& layout, const Design& reference, double alpha)
    : layout_(layout),
      variables_(job.variables()),
      costs_(job.sample, alpha, job.limit.monitor()),
      cache_(std::make_shared<Cache>(job, layout, reference, alpha)) {
  for (int e = 0; e < layout.count(); ++e) targeted_ |= layout.targets(e);
}

VariableSet PooledRule::pooled_targets(VariableSet controls, int cause) const {
  controls.insert(cause);
  VariableSet targets;
  for (int e = 0; e < layout_.count(); ++e) {
    if (controls.includes(layout_.targets(e))) targets |= layout_.targets(e);
  }
  return targets;
}

std::vector<int> PooledRule::deciding(const SetRange& range, int cause) const {
  VariableSet unpooled, lower = range.lower, upper = range.upper;
  lower.insert(cause);
  upper.insert(cause);
  for (int e = 0; e < layout_.count(); ++e) {
    if (upper.includes(layout_.targets(e)) && !lower.includes(layout_.targets(e))) unpooled |= layout_.targets(e);
  }
  return members_of(set_difference(unpooled, lower));
}

template <class Visit>
void PooledRule::for_each_part(const SetRange& range, int cause, const Visit& visit) const {
  const std::vector<int> open = deciding(range, cause);
  for (std::size_t choice = 0; choice < std::size_t{1} << open.size(); ++choice) {
    SetRange part = range;
    for (std::size_t k = 0; k < open.size(); ++k) {
      ((choice >> k) & 1) != 0 ? part.lower.insert(open[k]) : part.upper.erase(open[k]);
    }
    const std::shared_ptr<Pool> pool = cache_->pool_of(pooled_targets(part.lower, cause));
    visit(pool->rule, part);
  }
}

std::vector<SlopeInterval> PooledRule::intervals(std::span<const VariableSet> sets, int cause,
                                                 const std::vector<int>& effects, ControlOrder order) const {
  std::map<VariableSet, std::vector<std::size_t>> by_pool;
  for (std::size_t k = 0; k < sets.size(); ++k) by_pool[pooled_targets(sets[k], cause)].push_back(k);
  std::vector<SlopeInterval> found(sets.size() * effects.size());
  for (const auto& [targets, members] : by_pool) {
    std::vector<VariableSet> own;
    for (const std::size_t k : members) own.push_back(sets[k]);
    const std::vector<SlopeInterval> part = cache_->pool_of(targets)->rule.intervals(own, cause, effects, order);
    for (std::size_t k = 0; k < members.size(); ++k) {
      std::copy_n(&part[k * effects.size()], effects.size(), &found[members[k] * effects.size()]);
    }
  }
  return found;
}

// A bound needs one set of rows, so the targeted variables are decided first.
RangeHull PooledRule::bound(const SetRange& range, Pair pair) const {
  const std::vector<int> open = deciding(range, pair.cause);
  if (open.empty()) return cache_->pool_of(pooled_targets(range.lower, pair.cause))->rule.bound(range, pair);
  if (open.size() > most_deciding) return {whole_line, open.front()};
  Interval hull{whole_line.high, whole_line.low};
  for_each_part(range, pair.cause, [&](const RobustRule& rule, const SetRange& part) {
    widen_hull(hull,
               part.lower == part.upper
                   ? rule.intervals({&part.lower, 1}, pair.cause, {pair.effect}, ControlOrder::shared_first)[0].interval
                   : rule.bound(part, pair).hull);
  });
  return {hull, open.front()};
}

Interval PooledRule::coarse_bound(Pair pair) {
  const SetRange range = UnionTarget(pair, variables_).range;
  if (deciding(range, pair.cause).size() > most_deciding) return whole_line;
  Interval hull{whole_line.high, whole_line.low};
  for_each_part(range, pair.cause,
                [&](RobustRule& rule, const SetRange&) { widen_hull(hull, rule.coarse_bound(pair)); });
  return hull;
}

// Sets of different pools have different rows, so they can share no work.
std::unique_ptr<IntervalRule> PooledRule::given(const VariableSet& /*common*/, const VariableSet& /*kept*/) const {
  return std::make_unique<PooledRule>(*this);
}

// The sets are taken to be spread evenly over the pools that they may have, with half of the rows in each.
double PooledRule::regression_passes(std::size_t sets, const VariableSet& controls, std::size_t effects) const {
  const int targeted = controls.size() - set_difference(controls, targeted_).size();
  const std::size_t pools = std::clamp<std::size_t>(sets / 4, 1, std::size_t{1} << std::min(targeted, 30));
  return static_cast<double>(pools) * costs_.regression_passes(sets / pools, controls, effects) / 2;
}

double PooledRule::bound_passes(const VariableSet& controls) const { return costs_.bound_passes(controls); }

}  // namespace causalci::detail
