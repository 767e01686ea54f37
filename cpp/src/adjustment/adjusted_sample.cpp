#include "adjustment/adjusted_sample.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "adjustment/eliminations.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

// The moments of the variables and then the covariates, with nothing regressed out.
Moments joint_moments(MatrixView data, const CommonOptions& options, Monitor& monitor) {
  const MatrixView covariates = options.adjust_for;
  if (covariates.cols == 0) return compute_moments(data, options, monitor);
  MatrixXd joined(data.rows, data.cols + covariates.cols);
  for (Index col = 0; col < joined.cols(); ++col) {
    for (Index row = 0; row < data.rows; ++row) {
      joined(row, col) = col < data.cols ? data(row, col) : covariates(row, col - data.cols);
    }
  }
  CommonOptions unadjusted;
  unadjusted.names = options.names;
  return compute_moments(joined, unadjusted, monitor);
}

PaddedColumn standardised(MatrixView view, Index col, double mean, double deviation) {
  PaddedColumn column(view.rows);
  const double scale = 1 / deviation;
  for (Index row = 0; row < view.rows; ++row) column[row] = (view(row, col) - mean) * scale;
  // A mean that is large beside the deviation carries a rounding error that matters.
  auto values = VectorXd::Map(column.data(), view.rows);
  values.array() -= values.mean();
  return column;
}

// Each cluster's rows of a centred column, less the mean of all the other rows.
PaddedColumn less_mean_of_others(PaddedColumn column, const Clusters& clusters) {
  for (Index cluster = 0; cluster < clusters.count(); ++cluster) {
    const Index size = clusters.starts[cluster + 1] - clusters.starts[cluster];
    auto values = VectorXd::Map(column.data() + clusters.starts[cluster], size);
    values.array() += values.sum() / static_cast<double>(std::ssize(column) - size);
  }
  return column;
}

}  // namespace

AdjustedSample::AdjustedSample(const Design& design, Monitor& monitor)
    : rows(design.rows()), clusters(&design.clusters()) {
  const MatrixView data = design.data();
  const CommonOptions& options = design.options();
  const Moments moments = joint_moments(data, options, monitor);
  deviations = moments.deviation;
  factor = moments.factor;
  for (Index col = 0; col < moments.variables(); ++col) {
    monitor.check();
    const bool covariate = col >= data.cols;
    columns.push_back(standardised(covariate ? options.adjust_for : data, covariate ? col - data.cols : col,
                                   moments.mean[col], deviations[col]));
    clusters->arrange(columns.back().data());
    if (clustered()) held_out.push_back(less_mean_of_others(columns.back(), *clusters));
    factor.col(col) *= std::sqrt(static_cast<double>(rows)) * (moments.unit / deviations[col]);
  }
  if (!clustered()) one_minus_leverage.assign(rows, 1 - 1 / static_cast<double>(rows));
  if (options.adjust_for.cols == 0) return;

  std::vector<int> own(data.cols), covariates(options.adjust_for.cols);
  std::iota(own.begin(), own.end(), 0);
  std::iota(covariates.begin(), covariates.end(), static_cast<int>(data.cols));
  *this = given(covariates, own, monitor);
  columns.resize(own.size());
  if (clustered()) held_out.resize(own.size());
  factor = MatrixXd(factor.leftCols(data.cols));
}

AdjustedSample AdjustedSample::given(const std::vector<int>& more_controls, const std::vector<int>& kept,
                                     Monitor& monitor) const {
  const int first_kept = static_cast<int>(more_controls.size()), kept_count = static_cast<int>(kept.size());
  std::vector<int> slots = more_controls;
  slots.insert(slots.end(), kept.begin(), kept.end());
  Eliminations plan(*this, slots);
  for (int slot = 0; slot < first_kept; ++slot) plan.eliminate(slot, 0, 0);

  AdjustedSample adjusted;
  adjusted.rows = rows;
  adjusted.controls = controls + first_kept;
  adjusted.clusters = clusters;
  adjusted.deviations = deviations;
  adjusted.columns.resize(columns.size());
  adjusted.held_out.resize(held_out.size());
  adjusted.one_minus_leverage.resize(one_minus_leverage.size());
  adjusted.factor = MatrixXd::Zero(kept_count, variables());
  const MatrixXd triangle = reorder_factor(factor, slots);
  for (int k = 0; k < kept_count; ++k) {
    adjusted.factor.col(kept[k]) = triangle.col(first_kept + k).tail(kept_count);
    adjusted.columns[kept[k]].resize(rows);
    if (clustered()) adjusted.held_out[kept[k]].resize(rows);
  }
  for (RowBlock block(plan, monitor); block.load_next();) {
    block.advance_to(plan.size());
    const auto store = [&](const double* values, PaddedColumn& column) {
      std::copy_n(values, block.rows(), column.data() + block.first_row());
    };
    if (!clustered()) store(block.one_minus_leverage(0), adjusted.one_minus_leverage);
    for (int k = 0; k < kept_count; ++k) {
      store(block.residuals(0, first_kept + k), adjusted.columns[kept[k]]);
      if (clustered()) store(block.held_out(0, first_kept + k), adjusted.held_out[kept[k]]);
    }
  }
  return adjusted;
}

}  // namespace causalci::detail
