#include "diagnostics/design_checks.hpp"

#include <cmath>

#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

// With m rows in each level, HC3 is too large by the factor sqrt(m / (m - 1)): 15% at this size.
constexpr double small_level_rows = 4;

}  // namespace

std::vector<Diagnostic> design_diagnostics(const Design& design) {
  const DesignRows& rows = design.arrangement();
  std::vector<Diagnostic> found = rows.notes();
  const double size = static_cast<double>(design.rows()) / static_cast<double>(design.intercepts());
  if (rows.absorbed() < 0 || !design.clusters().empty() || size > small_level_rows) return found;
  const CommonOptions& options = design.options();
  found.push_back({.code = "small_levels",
                   .message = text("the levels of ", category_name(options, rows.absorbed()), " have about ",
                                   std::round(10 * size) / 10, " rows each, which makes the set about ",
                                   std::lround(100 * std::sqrt(size / (size - 1)) - 100),
                                   "% wider than it need be; pass that column as `cluster` too, as for matched pairs"),
                   .columns = {static_cast<int>(design.data().cols + options.adjust_for.cols) + rows.absorbed()},
                   .kind = DiagnosticKind::data});
  return found;
}

}  // namespace causalci::detail
