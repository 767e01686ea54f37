// What the methods of environments.hpp learn beside their sets.
#pragma once

#include <memory>
#include <vector>

#include "causalci/matrix.hpp"

namespace causalci {

// Which evidence about the order a set uses.
enum class EnvironmentFit {
  fits,          // Some order explains what moved, and keeps the equations the same.
  misfit,        // None keeps the equations the same. Only what moved is used; without targets, every order counts.
  contradicted,  // None explains what moved. Every order counts.
  unsettled,     // A limit stopped the search before it could tell. The set is an outer one.
};

// An experiment changed the distribution of a variable that it does not target.
struct Move {
  int environment = 0;  // The experiment.
  int variable = 0;     // The column that it moved.

  friend bool operator==(const Move&, const Move&) = default;
};

struct EnvironmentFindings {
  EnvironmentFit fit = EnvironmentFit::unsettled;  // Under the set's own prior knowledge.
  int reference = 0;                               // The environment whose effect is estimated.
  // (environment, column): the p-value, adjusted for all the tests, of the column having the same distribution as in
  // the reference. NaN for a target and for the reference. The sets of one call share it. Null without targets.
  std::shared_ptr<const Matrix> moved_pvalues;
  // Moves that, with the prior knowledge, rule out one direction of the set's pair. Empty if they do not.
  std::vector<Move> deciding_moves;
};

}  // namespace causalci
