#include "order_search/order_layers.hpp"

#include <algorithm>
#include <map>
#include <numeric>

namespace causalci::detail {
namespace {

// By doubling and adding.
BigCount times(BigCount count, int factor) {
  BigCount product;
  for (; factor > 0; factor /= 2) {
    if (factor % 2 == 1) product += count;
    count += BigCount(count);
  }
  return product;
}

BigCount times_factorials(BigCount count, const std::vector<int>& sizes) {
  for (const int size : sizes) {
    for (int factor = 2; factor <= size; ++factor) count = times(count, factor);
  }
  return count;
}

}  // namespace

OrderLayers::OrderLayers(const AdmissibleOrders& admissible)
    : admissible_(admissible), variables_(admissible.front().variables()) {
  std::vector<int> all(admissible.size());
  std::iota(all.begin(), all.end(), 0);
  layers_.push_back({{{}, all, BigCount(1), {}}});
}

VariableSet OrderLayers::allowed_next(const Prefix& prefix) const {
  VariableSet allowed;
  for (int v = 0; v < variables_; ++v) {
    const auto allows_next = [&](int candidate) { return prefix.placed.includes(admissible_[candidate].earlier(v)); };
    if (!prefix.placed.contains(v) && std::ranges::any_of(prefix.candidates, allows_next)) allowed.insert(v);
  }
  return allowed;
}

std::vector<std::pair<VariableSet, VariableSet>> OrderLayers::next_steps() const {
  std::map<VariableSet, VariableSet> steps;
  for (const Prefix& prefix : layers_.back()) steps[prefix.placed] |= allowed_next(prefix);
  return {steps.begin(), steps.end()};
}

void OrderLayers::extend(const std::function<VariableSet(const VariableSet&)>& rejected_after) {
  std::vector<Prefix> next;
  std::map<std::pair<VariableSet, std::vector<int>>, std::uint32_t> index_of;
  std::pair<VariableSet, std::vector<int>> key;
  for (Prefix& prefix : layers_.back()) {
    for (const int v : members_of(set_difference(allowed_next(prefix), rejected_after(prefix.placed)))) {
      auto& [placed, candidates] = key;
      placed = prefix.placed;
      placed.insert(v);
      candidates = prefix.candidates;
      std::erase_if(candidates,
                    [&](int candidate) { return !prefix.placed.includes(admissible_[candidate].earlier(v)); });
      const auto [entry, added] = index_of.try_emplace(key, static_cast<std::uint32_t>(next.size()));
      if (added) {
        next.push_back({placed, candidates, BigCount(), {}});
        bytes_ += 2 * (sizeof(Prefix) + candidates.size() * sizeof(int));
      }
      next[entry->second].paths += prefix.paths;
      prefix.children.push_back(entry->second);
      bytes_ += sizeof(std::uint32_t);
    }
  }
  layers_.push_back(std::move(next));
}

// Group the remaining variables by how many of them must come earlier. No variable must precede another of its own
// group or of an earlier one. If each must follow all of the earlier groups, as with tiers, there is no other way.
OrderLayers::Completions OrderLayers::completions(const Prefix& prefix) const {
  const PartialOrder& order = admissible_[prefix.candidates.front()];
  std::vector<int> with_predecessors(variables_);
  for (int v = 0; v < variables_; ++v) {
    if (!prefix.placed.contains(v)) ++with_predecessors[set_difference(order.earlier(v), prefix.placed).size()];
  }
  Completions found{{}, true};
  for (int predecessors = 0, earlier = 0; predecessors < variables_; ++predecessors) {
    if (with_predecessors[predecessors] == 0) continue;
    if (predecessors != earlier) found.no_others = false;
    found.group_sizes.push_back(with_predecessors[predecessors]);
    earlier += with_predecessors[predecessors];
  }
  if (prefix.candidates.size() > 1 && found.group_sizes.size() > 1) found.no_others = false;
  return found;
}

bool OrderLayers::countable() const {
  return std::ranges::all_of(layers_.back(), [&](const Prefix& prefix) { return completions(prefix).no_others; });
}

OrderingCount OrderLayers::count() const {
  std::map<std::vector<int>, BigCount> at_least, at_most;  // Paths, by the factorials that they are multiplied by.
  for (const Prefix& prefix : layers_.back()) {
    const Completions found = completions(prefix);
    at_least[found.group_sizes] += prefix.paths;
    at_most[found.no_others ? found.group_sizes : std::vector{variables_ - depth()}] += prefix.paths;
  }
  const auto total = [](const std::map<std::vector<int>, BigCount>& terms) {
    BigCount sum;
    for (const auto& [sizes, paths] : terms) sum += times_factorials(paths, sizes);
    return sum.digits();
  };
  return {total(at_least), total(at_most)};
}

// Every prefix of the last layer can be finished. Going back from there finds the other prefixes that can.
std::vector<std::vector<bool>> OrderLayers::may_precede() const {
  const VariableSet all = first_variables(variables_);
  std::vector<VariableSet> may_follow(variables_);
  for (const Prefix& prefix : layers_.back()) {
    const VariableSet rest = set_difference(all, prefix.placed);
    for (const int v : members_of(rest)) {
      for (const int candidate : prefix.candidates)
        may_follow[v] |= set_difference(rest, admissible_[candidate].earlier(v));
    }
  }
  std::vector<bool> finishes(width(), true);
  for (int layer = depth() - 1; layer >= 0; --layer) {
    std::vector<bool> earlier_finishes(layers_[layer].size());
    for (std::size_t k = 0; k < layers_[layer].size(); ++k) {
      const Prefix& prefix = layers_[layer][k];
      for (const std::uint32_t child : prefix.children) {
        if (!finishes[child]) continue;
        earlier_finishes[k] = true;
        const VariableSet& placed = layers_[layer + 1][child].placed;
        may_follow[placed.first_difference(prefix.placed)] |= set_difference(all, placed);
      }
    }
    finishes = std::move(earlier_finishes);
  }
  std::vector<std::vector<bool>> table(variables_, std::vector<bool>(variables_));
  for (int a = 0; a < variables_; ++a) {
    for (const int b : members_of(may_follow[a])) table[a][b] = a != b;
  }
  return table;
}

}  // namespace causalci::detail
