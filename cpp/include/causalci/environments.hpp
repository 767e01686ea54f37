// Confidence sets from rows of several environments (experiments, sites or periods) that share one causal order. The
// model is linear and acyclic, with independent errors of any law. The effect is that of the reference environment.
//
// With targets, an environment may change its targets' equations in any way, and no other. An order is rejected if it
// puts a variable that an experiment moved before all of that experiment's targets, or if it gives a variable an
// equation that differs between the environments that do not target it. Without targets, any error's mean and variance
// may change, and an order is rejected if it makes a coefficient change.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "causalci/robust_set.hpp"
#include "causalci/tested_orders.hpp"

namespace causalci {

// `cluster` is refused.
struct EnvironmentOptions : RobustOptions {
  // Each row's environment, counted from 0. There are at least two, and none is empty.
  std::vector<int> environment;
  // For each environment, the columns whose equations it changes. The first that has none is the reference. If the
  // targets are unknown, environment 0 is the reference.
  std::optional<std::vector<std::vector<int>>> targets;
  // How messages refer to the environments. By default, their indices.
  std::vector<std::string> environment_names;
};

// The set for the total effect of one column on another; rows are observations. Every result here has `environments`.
// Throws DataError or OptionError on bad input.
CAUSALCI_API RobustSet environments_set(MatrixView data, int cause, int effect, const EnvironmentOptions& options);

// One set for each pair, or for every ordered pair if none is given, from one shared search.
CAUSALCI_API std::vector<RobustSet> environments_sets(MatrixView data, const std::vector<Pair>& pairs,
                                                      const EnvironmentOptions& options);

// As independence_what_if.
CAUSALCI_API WhatIf environments_what_if(MatrixView data, int cause, int effect, const EnvironmentOptions& options);

// Throws DataError or OptionError on bad input, and for options.bonferroni, which does not apply.
CAUSALCI_API IndependenceOrderingSet environments_ordering_set(MatrixView data, const EnvironmentOptions& options);

}  // namespace causalci
