#include "sample/design_effect.hpp"

namespace causalci::detail {

double effective_rows(const double* residuals, Index rows, const Clusters& clusters) {
  const auto count = static_cast<double>(rows);
  if (clusters.empty()) return count;
  double variance = 0;
  for (Index row = 0; row < rows; ++row) variance += residuals[row] * residuals[row] / count;
  double among_rows = 0, among_clusters = 0;
  for (Index cluster = 0; cluster < clusters.count(); ++cluster) {
    double total = 0;
    for (Index position = clusters.starts[cluster]; position < clusters.starts[cluster + 1]; ++position) {
      const double residual = residuals[clusters.rows[position]], excess = residual * residual / variance - 1;
      total += excess;
      among_rows += excess * excess;
    }
    among_clusters += total * total;
  }
  return among_clusters > among_rows ? count * among_rows / among_clusters : count;
}

}  // namespace causalci::detail
