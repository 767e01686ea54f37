#include "step_tests/moved_variables.hpp"

#include <algorithm>
#include <cmath>

#include "step_tests/distribution_tests.hpp"

namespace causalci::detail {
namespace {

class MovedWorker : public StepTest::Worker {
 public:
  explicit MovedWorker(const MovedVariables& moved) : moved_(moved) {}
  void start(const Step& step) override { step_ = step; }
  double pvalue(int /*index*/) override { return moved_.pvalue(step_); }

 private:
  const MovedVariables& moved_;
  Step step_;
};

}  // namespace

MovedVariables::MovedVariables(const EnvironmentLayout& layout, Monitor& monitor) : layout_(layout) {
  Matrix pvalues = distribution_pvalues(layout, monitor);
  const auto tests = std::ranges::count_if(pvalues.values, [](double pvalue) { return !std::isnan(pvalue); });
  for (double& pvalue : pvalues.values) {
    if (!std::isnan(pvalue)) pvalue = std::min(1.0, 2 * static_cast<double>(tests) * pvalue);
  }
  pvalues_ = std::make_shared<const Matrix>(std::move(pvalues));
}

int MovedVariables::strongest_objection(const Step& step) const {
  int strongest = -1;
  double least = 1;
  for (int e = 0; e < layout_.count(); ++e) {
    const double own = (*pvalues_)(e, step.next);  // NaN is less than nothing.
    if (own < least && set_difference(layout_.targets(e), step.placed) == layout_.targets(e)) {
      strongest = e;
      least = own;
    }
  }
  return strongest;
}

double MovedVariables::pvalue(const Step& step) const {
  const int experiment = strongest_objection(step);
  return experiment < 0 ? 1 : (*pvalues_)(experiment, step.next);
}

// Placing a variable never lowers another's p-value, so taking the best next one each time gives the best order.
std::pair<VariableSet, double> MovedVariables::place_greedily(const PartialOrder& order, double threshold) const {
  VariableSet placed;
  double least = 1;
  while (placed.size() < variables()) {
    int next = -1;
    double highest = -1;
    for (int v = 0; v < variables() && highest < least; ++v) {
      if (placed.contains(v) || !placed.includes(order.earlier(v))) continue;
      if (const double own = pvalue({placed, v}); own > highest) {
        next = v;
        highest = own;
      }
    }
    if (highest < threshold) break;
    placed.insert(next);
    least = std::min(least, highest);
  }
  return {placed, least};
}

double MovedVariables::best_pvalue(const PartialOrder& order) const { return place_greedily(order, 0).second; }

// Each variable that is left waits for one that the partial order puts earlier, or for any target of an experiment that
// moved it. A group that waits only for its own members can never start. The group with the fewest moves is returned.
std::vector<Move> MovedVariables::unexplained(const PartialOrder& order, double threshold) const {
  const VariableSet placed = place_greedily(order, threshold).first;
  std::vector<Move> fewest;
  for (const int start : members_of(set_difference(first_variables(variables()), placed))) {
    std::vector<Move> moves;
    VariableSet group, visited;
    group.insert(start);
    while (visited != group) {
      const int v = group.first_difference(visited);
      visited.insert(v);
      if (const VariableSet awaited = set_difference(order.earlier(v), placed); awaited.size() > 0) {
        group.insert(awaited.first_from(0));
      } else {
        moves.push_back({strongest_objection({placed, v}), v});
        group |= layout_.targets(moves.back().environment);
      }
    }
    if (fewest.empty() || moves.size() < fewest.size()) fewest = moves;
  }
  return fewest;
}

std::unique_ptr<StepTest::Worker> MovedTest::make_worker() const { return std::make_unique<MovedWorker>(moved_); }

}  // namespace causalci::detail
