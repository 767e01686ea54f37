#include "sample/parent_regression.hpp"

#include "sample/moments.hpp"

namespace causalci::detail {

void regress_on_parents(const MatrixXd& factor, std::vector<int> parents, int effect, MatrixXd& weights) {
  const Index count = std::ssize(parents);
  if (count == 0) return;
  parents.push_back(effect);
  const MatrixXd triangle = reorder_factor(factor, parents);
  for (Index k = count - 1; k >= 0; --k) {
    double rest = triangle(k, count);
    for (Index later = k + 1; later < count; ++later) rest -= triangle(k, later) * weights(parents[later], effect);
    weights(parents[k], effect) = rest / triangle(k, k);
  }
}

}  // namespace causalci::detail
