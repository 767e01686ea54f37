#include "orderings/precedence.hpp"

#include <algorithm>
#include <string>

#include "runtime/checks.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {
namespace {

void add_edges(Precedence& direct, const std::vector<Pair>& edges) {
  for (const Pair edge : edges) {
    check_column(edge.cause, std::ssize(direct), "knowledge");
    check_column(edge.effect, std::ssize(direct), "knowledge");
    direct[edge.effect].insert(edge.cause);
  }
}

VariableSet checked_group(const std::vector<int>& group, int variables, const char* role) {
  VariableSet members;
  for (const int v : group) {
    check_column(v, variables, role);
    members.insert(v);
  }
  return members;
}

void add_first_and_last(Precedence& direct, const Knowledge& knowledge, const CommonOptions& options) {
  const int variables = static_cast<int>(direct.size());
  const VariableSet first = checked_group(knowledge.first, variables, "first");
  const VariableSet last = checked_group(knowledge.last, variables, "last");
  for (int v = 0; v < variables; ++v) {
    if (first.contains(v) && last.contains(v)) {
      throw OptionError("knowledge", "the prior knowledge puts " + column_name(options, v) +
                                         " both first and last; remove one of these statements");
    }
    if (!first.contains(v)) direct[v] |= first;
    if (last.contains(v)) continue;
    for (const int later : knowledge.last) direct[later].insert(v);
  }
}

Precedence transitive_closure(Precedence earlier) {
  for (int via = 0; via < std::ssize(earlier); ++via) {
    for (VariableSet& set : earlier) {
      if (set.contains(via)) set |= earlier[via];
    }
  }
  return earlier;
}

// A shortest cycle through the first variable that lies on one, as "a before b before a"; empty if there is none.
std::string describe_cycle(const Precedence& direct, const CommonOptions& options) {
  const int size = static_cast<int>(direct.size());
  const Precedence closed = transitive_closure(direct);
  int start = 0;
  while (start < size && !closed[start].contains(start)) ++start;
  if (start == size) return {};
  std::vector<int> successor(size, -1), queue{start};
  for (std::size_t head = 0; successor[start] < 0; ++head) {
    for (int v = 0; v < size; ++v) {
      if (successor[v] >= 0 || !direct[queue[head]].contains(v)) continue;
      successor[v] = queue[head];
      queue.push_back(v);
    }
  }
  std::string cycle = column_name(options, start);
  for (int v = successor[start]; v != start; v = successor[v]) cycle += " before " + column_name(options, v);
  return cycle + " before " + column_name(options, start);
}

}  // namespace

std::vector<Precedence> admissible_orders(const Knowledge& knowledge, int variables, const CommonOptions& options) {
  Precedence common(variables);
  add_edges(common, knowledge.before);
  add_first_and_last(common, knowledge, options);
  VariableSet earlier_tiers;
  for (const std::vector<int>& tier : knowledge.tiers) {
    for (const int v : tier) {
      check_column(v, variables, "a tier");
      common[v] |= earlier_tiers;
    }
    for (const int v : tier) earlier_tiers.insert(v);
  }
  if (const std::string cycle = describe_cycle(common, options); !cycle.empty()) {
    throw OptionError("knowledge", "the prior knowledge has a cycle: " + cycle + "; remove one of these statements");
  }
  if (knowledge.graphs.empty()) return {transitive_closure(common)};

  std::vector<Precedence> orders;
  std::string conflict;
  Monitor monitor(options);
  for (std::size_t index = 0; index < knowledge.graphs.size(); ++index) {
    monitor.check();
    Precedence direct(variables);
    add_edges(direct, knowledge.graphs[index]);
    if (const std::string cycle = describe_cycle(direct, options); !cycle.empty()) {
      throw OptionError("knowledge",
                        text("graphs[", index, "] has a cycle: ", cycle, "; each candidate must be acyclic"));
    }
    for (int v = 0; v < variables; ++v) direct[v] |= common[v];
    const std::string cycle = describe_cycle(direct, options);
    if (cycle.empty()) orders.push_back(transitive_closure(direct));
    if (index == 0) conflict = cycle;
  }
  if (orders.empty()) {
    throw OptionError(
        "knowledge", "no candidate graph agrees with the other prior knowledge; graphs[0] makes the cycle " + conflict +
                         "; remove one of these statements");
  }
  std::sort(orders.begin(), orders.end());
  orders.erase(std::unique(orders.begin(), orders.end()), orders.end());
  return orders;
}

std::vector<Precedence> with_cause_first(const std::vector<Precedence>& admissible, Pair pair) {
  std::vector<Precedence> narrowed;
  for (const Precedence& earlier : admissible) {
    if (earlier[pair.cause].contains(pair.effect)) continue;
    narrowed.push_back(earlier);
    for (int v = 0; v < std::ssize(earlier); ++v) {
      if (v != pair.effect && !earlier[v].contains(pair.effect)) continue;
      narrowed.back()[v] |= earlier[pair.cause];
      narrowed.back()[v].insert(pair.cause);
    }
  }
  return narrowed;
}

Precedence renumber(const Precedence& earlier, const std::vector<int>& position) {
  Precedence moved(earlier.size());
  for (std::size_t v = 0; v < earlier.size(); ++v) {
    for (int u = earlier[v].first_from(0); u < max_variables; u = earlier[v].first_from(u + 1)) {
      moved[position[v]].insert(position[u]);
    }
  }
  return moved;
}

void refuse_forbidden_edges(const Knowledge& knowledge) {
  if (!knowledge.forbidden.empty()) {
    throw OptionError(
        "knowledge",
        "forbidden edges are for LiNGAM only; this method takes `before`, `first`, `last`, `tiers` and `graphs`");
  }
}

}  // namespace causalci::detail
