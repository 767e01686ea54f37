// Which rows each environment has, and which variables it targets.
#pragma once

#include <string>
#include <vector>

#include "causalci/environments.hpp"
#include "numeric/dense.hpp"
#include "orderings/variable_set.hpp"

namespace causalci::detail {

class EnvironmentLayout {
 public:
  // Throws OptionError or DataError, naming the environment. The data and the options must outlive this.
  EnvironmentLayout(MatrixView data, const EnvironmentOptions& options);

  MatrixView data() const { return data_; }
  const EnvironmentOptions& options() const { return options_; }
  bool has_covariates() const { return options_.adjust_for.cols > 0 || !options_.categories.empty(); }
  int count() const { return static_cast<int>(rows_.size()); }
  int reference() const { return reference_; }
  bool targets_known() const { return options_.targets.has_value(); }
  const VariableSet& targets(int environment) const { return targets_[environment]; }
  const std::vector<Index>& rows(int environment) const { return rows_[environment]; }
  std::string name(int environment) const;

 private:
  void read_targets(Index variables);
  void check_sizes(Index variables) const;
  void check_variation(int environment) const;

  MatrixView data_;
  const EnvironmentOptions& options_;
  std::vector<std::vector<Index>> rows_;
  std::vector<VariableSet> targets_;  // Empty sets if they are unknown.
  int reference_ = 0;
};

}  // namespace causalci::detail
