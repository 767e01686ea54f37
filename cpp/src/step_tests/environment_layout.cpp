#include "step_tests/environment_layout.hpp"

#include <algorithm>

#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

// An experiment is never fitted alone, so this many rows do for any number of variables.
constexpr Index enough_experiment_rows = 20;

}  // namespace

EnvironmentLayout::EnvironmentLayout(MatrixView data, const EnvironmentOptions& options)
    : data_(data), options_(options) {
  check_shape(data, options);
  if (!options.cluster.empty()) {
    throw OptionError("cluster", "the tests that compare environments need independent rows; leave out `cluster`");
  }
  if (std::ssize(options.environment) != data.rows) {
    throw OptionError("environments", text("there are ", options.environment.size(), " environment codes for ",
                                           data.rows, " rows; give one for each row"));
  }
  if (options.targets) rows_.resize(options.targets->size());
  for (Index row = 0; row < data.rows; ++row) {
    const int code = options.environment[row];
    const Index most = options.targets ? count() : data.rows;
    if (code < 0 || code >= most) {
      throw OptionError("environments",
                        text("row ", row, " is in environment ", code, ", but the codes must be from 0 to ", most - 1,
                             options.targets ? ", one for each list of targets" : ""));
    }
    if (code >= count()) rows_.resize(code + 1);
    rows_[code].push_back(row);
  }
  if (!options.environment_names.empty() && std::ssize(options.environment_names) != count()) {
    throw OptionError("environments", text("there are ", options.environment_names.size(), " names for ", count(),
                                           " environments; give one for each"));
  }
  if (count() < 2) {
    throw DataError("environments", text("all the rows are in one environment", count() == 1 ? ", " + name(0) : "",
                                         ", so there is nothing to compare; use method 'independence'"));
  }
  read_targets(data.cols);
  check_sizes(data.cols);
  for (int e = 0; !targets_known() && e < count(); ++e) check_variation(e);
}

std::string EnvironmentLayout::name(int environment) const {
  return options_.environment_names.empty() ? text(environment) : options_.environment_names[environment];
}

void EnvironmentLayout::read_targets(Index variables) {
  targets_.resize(rows_.size());
  if (!options_.targets) return;
  for (int e = 0; e < count(); ++e) {
    for (const int v : (*options_.targets)[e]) {
      check_column(v, variables, "targets");
      targets_[e].insert(v);
    }
  }
  reference_ = static_cast<int>(std::ranges::find(targets_, VariableSet()) - targets_.begin());
  if (reference_ == count()) {
    throw OptionError("targets",
                      "every environment has a target, so there is no reference to compare them with; in `targets`, "
                      "give the control or the observational rows no target");
  }
}

void EnvironmentLayout::check_sizes(Index variables) const {
  for (int e = 0; e < count(); ++e) {
    const bool fitted_alone = e == reference_ || !targets_known();
    const Index least = fitted_alone ? variables + 2 : std::min(variables + 2, enough_experiment_rows);
    if (std::ssize(rows_[e]) >= least) continue;
    throw DataError("environments", text("environment ", name(e), " has ", rows_[e].size(), " row(s), but with ",
                                         variables, " variables it needs at least ", least,
                                         "; check its label, merge it with another, or remove its rows"));
  }
}

void EnvironmentLayout::check_variation(int environment) const {
  const std::vector<Index>& rows = rows_[environment];
  for (Index col = 0; col < data_.cols; ++col) {
    if (std::ranges::any_of(rows, [&](Index row) { return data_(row, col) != data_(rows.front(), col); })) continue;
    throw DataError(text("in environment ", name(environment), ", column ", column_name(options_, col),
                         " is constant; leave it out, or if an experiment sets it, say so in `targets`"));
  }
}

}  // namespace causalci::detail
