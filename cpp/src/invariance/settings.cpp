#include "invariance/settings.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "runtime/checks.hpp"
#include "runtime/memory.hpp"

namespace causalci::detail::invariance {
namespace {

void check_blocks(MatrixView data, const InvarianceOptions& options) {
  const Traits& traits = traits_of(options.test);
  const bool known = !options.environments.empty();
  const int given = int{!options.grid.empty()} + int{options.blocks.has_value()} + int{known};
  if (given > 1) throw OptionError("grid", "give only one of a grid, a number of blocks and known environments");
  if (given > 0 && !traits.uses_blocks) {
    throw OptionError(known ? "environments" : "grid",
                      text("the test '", traits.name, "' follows time itself, and takes no ",
                           known ? "environments" : "grid", "; leave that out or choose another test"));
  }
  const bool compares = traits.uses_blocks && options.test != Statistic::classic;
  if (!compares &&
      (options.comparison != InvarianceOptions::Comparison::pairs || options.link != InvarianceOptions::Link::sum)) {
    throw OptionError(options.link != InvarianceOptions::Link::sum ? "link" : "comparison",
                      text("the test '", traits.name, "' takes no comparison or link; leave them out"));
  }
  if (options.blocks && (*options.blocks < 2 || *options.blocks > most_blocks)) {
    throw OptionError("grid", text("the grid must have from 2 to ", most_blocks, " blocks, but has ", *options.blocks));
  }
  if (!known) return;
  if (std::ssize(options.environments) != data.rows) {
    throw DataError("environments",
                    text("environments has ", options.environments.size(), " entries for ", data.rows, " rows"));
  }
  const auto [least, most] = std::ranges::minmax(options.environments);
  if (least < 0 || most >= most_environments) {
    throw DataError("environments",
                    text("there may be at most ", most_environments, " environments, numbered from 0, but one is ",
                         least < 0 ? least : most, "; join some of them"));
  }
  if (least == most) throw DataError("environments", "all rows are in one environment, and at least 2 are needed");
}

void check_lags(MatrixView data, const InvarianceOptions& options) {
  if (options.lags.empty()) throw OptionError("lags", "lags is empty; give at least one order, such as 0");
  for (const int order : {std::ranges::min(options.lags), options.max_lags.value_or(0)}) {
    if (order < 0)
      throw OptionError(order == options.max_lags ? "max_lags" : "lags",
                        text("a number of lags must not be negative, but is ", order));
  }
  if (std::set(options.lags.begin(), options.lags.end()).size() < options.lags.size()) {
    throw OptionError("lags", "lags lists an order twice; give each once");
  }
  if (options.lags_by_aic && options.lags != std::vector{0})
    throw OptionError("lags", "give lags or lags_by_aic, not both");
  if (options.max_lags && !options.lags_by_aic) {
    throw OptionError("max_lags", "`max_lags` applies only where AIC chooses the lags; leave it out, or ask for AIC");
  }
  if (const auto kept = std::count(options.kept_rows.begin(), options.kept_rows.end(), true);
      !options.kept_rows.empty() && kept != data.rows) {
    throw DataError("kept_rows", text("kept_rows marks ", kept, " rows as kept, but the data have ", data.rows));
  }
}

void check_draws(const InvarianceOptions& options) {
  if (options.test == Statistic::classic) {
    if (permutes(options) || options.draws != InvarianceOptions{}.draws) {
      throw OptionError(permutes(options) ? "resampling" : "draws",
                        "the test 'classic' takes no draws or resampling; leave them out or choose another test");
    }
    return;
  }
  const double parts = traits_of(options.test).parts();
  const auto runs = static_cast<double>(options.lags.size());
  if (options.draws < 1 || parts / (options.draws + 1.0) * runs > options.alpha) {
    throw OptionError("draws", text("with draws = ", options.draws, " no p-value can reach alpha = ", options.alpha,
                                    runs > 1 ? text(" shared among ", runs, " lag orders") : "",
                                    ", so nothing could be rejected; use at least ",
                                    static_cast<long long>(std::min(std::ceil(parts * runs / options.alpha), 1e18)) - 1,
                                    " draws, or a larger alpha"));
  }
}

void check_nonlinear(const InvarianceOptions& options) {
  if (const Traits& traits = traits_of(options.test); traits.regresses || options.test == Statistic::classic) {
    throw OptionError("test",
                      text("the test '", traits.name, "' is for linear models; with a nonlinear regression use ",
                           "a block test, a smooth test or hsic"));
  }
  if (!permutes(options))
    throw OptionError("resampling", "a nonlinear regression needs permutation draws; set resampling to that");
  if (options.lags_by_aic || options.lags != std::vector{0}) {
    throw OptionError("lags", "a nonlinear regression takes no lags; add the lagged columns yourself, in `adjust_for`");
  }
  if (options.standardize)
    throw OptionError("standardize", "standardize does not reach a nonlinear regression; scale within it");
}

}  // namespace

const Traits& traits_of(Statistic test) {
  static constexpr std::array<Traits, 12> table{{
      {"trend", true, true, true, false},
      {"variance", true, true, false, true},
      {"decoupled", true, true, true, true},
      {"combined", true, true, false, true},
      {"block.mean", true, false, true, false},
      {"block.variance", true, false, false, true},
      {"block.decoupled", true, false, true, true},
      {"smooth.mean", false, false, true, false},
      {"smooth.variance", false, false, false, true},
      {"smooth.decoupled", false, false, true, true},
      {"hsic", false, false, false, true},
      {"classic", true, false, true, true},
  }};
  const auto index = static_cast<std::size_t>(test);
  if (index >= table.size()) throw OptionError("test", "test is not one of the values of InvarianceStatistic");
  return table[index];
}

void check_options(MatrixView data, int target, const InvarianceOptions& options) {
  check_shape(data, options, 1);
  if (!options.categories.empty()) {
    throw OptionError("categories",
                      "the invariance tests compare each level's coefficient, so they take a category as indicator "
                      "columns in `adjust_for`");
  }
  check_column(target, data.cols, "target");
  check_alpha(options.alpha);
  if (data.rows < 4) throw DataError(text("too few rows: at least 4 are needed, but the data have ", data.rows));
  check_blocks(data, options);
  check_lags(data, options);
  if (options.regression) check_nonlinear(options);
  check_draws(options);
}

double check_memory(double bytes, const InvarianceOptions& options, const char* job) {
  // Asking the system how much room is left would take longer than a small job.
  const bool negligible = bytes < 4e6 && options.memory_limit == 0;
  const double limit = negligible ? 256e6 : static_cast<double>(memory_allowed(options));
  if (bytes > limit) {
    throw SearchLimitError("memory_limit",
                           text(job, " would take ", bytes / 1e6, " MB, and the limit is ", limit / 1e6,
                                " MB; raise `memory_limit`, or use fewer blocks, lags, columns or rows"));
  }
  return limit;
}

}  // namespace causalci::detail::invariance
