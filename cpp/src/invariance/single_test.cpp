#include <algorithm>

#include "invariance/analysis.hpp"
#include "invariance/diagnostics.hpp"
#include "runtime/checks.hpp"

namespace causalci {

InvarianceTest invariance_test(MatrixView data, int target, const std::vector<int>& predictors,
                               const InvarianceOptions& options) {
  using namespace detail;
  using namespace detail::invariance;
  check_options(data, target, options);
  if (options.lags.size() > 1) {
    throw OptionError("lags", "one test takes one lag order; only the search for parents unites several");
  }
  std::vector<int> set = predictors;
  std::ranges::sort(set);
  for (const int column : set) check_column(column, data.cols, "predictors");
  if (std::ranges::count(set, target) > 0) {
    throw DataError("predictors",
                    text("the target ", column_name(options, target), " is among its own predictors; take it out"));
  }
  if (const auto twice = std::ranges::adjacent_find(set); twice != set.end()) {
    throw DataError("predictors",
                    text("predictors lists column ", column_name(options, *twice), " twice; give each once"));
  }

  Monitor monitor(options);
  const Series series(data, target, set, options, monitor);
  Analysis analysis(series, set, std::ssize(set));
  InvarianceTest result{analysis.test({set}, options.lags[0], {})[0], {}, {}, caveats_of(options), {}};
  analysis.keep_last_residuals();
  const Design& design = analysis.design(result.lags);
  const VectorXd residuals = analysis.residuals(result);
  result.residuals = publish_residuals(design, residuals);
  add_diagnostic(result, heavy_tails(design, residuals));
  add_diagnostic(result, persistence(design));
  return result;
}

}  // namespace causalci
