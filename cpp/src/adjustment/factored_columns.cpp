#include "adjustment/factored_columns.hpp"

#include "adjustment/eliminations.hpp"
#include "numeric/factors.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

FactoredColumns::FactoredColumns(MatrixXd matrix, const Design& design, int first)
    : factor(std::move(matrix)), scales(factor.cols()), negligible(factor.cols()) {
  for (int col = 0; col < factor.cols(); ++col) {
    scales[col] = design.scale(first + col);
    negligible[col] = design.negligible_squares(first + col);
  }
}

FactoredColumns FactoredColumns::given_columns(const std::vector<int>& controls, const std::vector<int>& kept) const {
  const auto first_kept = static_cast<int>(controls.size());
  std::vector<int> slots = controls;
  slots.insert(slots.end(), kept.begin(), kept.end());
  Eliminations plan(*this, slots);
  FactoredColumns rest;
  rest.scales = scales;
  rest.negligible = negligible;
  rest.rank = rank;
  for (int slot = 0; slot < first_kept; ++slot) rest.rank += plan.eliminate(slot, 0, 0) ? 1 : 0;
  const MatrixXd triangle = reorder_factor(plan.stage(0).rightCols(std::ssize(kept)), first_columns(std::ssize(kept)));
  rest.factor = MatrixXd::Zero(triangle.rows(), factor.cols());
  for (Index k = 0; k < triangle.cols(); ++k) rest.factor.col(kept[k]) = triangle.col(k);
  return rest;
}

}  // namespace causalci::detail
