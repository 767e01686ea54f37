#include "step_tests/environment_pool.hpp"

#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

Design design_of_pool(const EnvironmentLayout& layout, const std::vector<int>& environments, bool keep_singletons,
                      Monitor& monitor) {
  std::vector<Index> rows;
  for (const int e : environments) rows.insert(rows.end(), layout.rows(e).begin(), layout.rows(e).end());
  return {layout.data(), layout.options(), {.rows = rows, .keep_singletons = keep_singletons}, monitor};
}

// A row has leverage 1 if the columns are dependent without it.
void check_leverages(const AdjustedSample& sample, const CommonOptions& options) {
  for (const FactoredColumns& rest : sample.left_out) {
    for (int v = 0; v < sample.variables(); ++v) {
      if (sample.varies(rest, v, rest.factor(v, v) * rest.factor(v, v))) continue;
      throw DataError(text("all the variation in ", column_name(options, v),
                           ", given the other columns, rests on a single row, which has leverage 1; add rows in which "
                           "it varies, or leave it out"));
    }
  }
}

}  // namespace

PoolResiduals::PoolResiduals(const EnvironmentLayout& layout, const std::vector<int>& environments, Monitor& monitor)
    : design_(design_of_pool(layout, environments, /*keep_singletons=*/true, monitor)) {
  for (int covariate = 0; covariate < design_.covariate_columns(); ++covariate) {
    monitor.check();
    VectorXd column(rows());
    design_.load_covariate(covariate, column.data());
    for (int pass = 0; pass < 2; ++pass) regress_out(column);  // The second removes the first one's rounding.
    if (column.squaredNorm() > design_.negligible_squares(covariate)) basis_.push_back(column.normalized());
  }
}

VectorXd PoolResiduals::residual(int variable, double unit) const {
  VectorXd column(rows());
  const int own = design_.own_column(variable);
  design_.load(own, 0, rows(), column.data());
  regress_out(column);
  return column / (design_.scale(own) * unit);
}

void PoolResiduals::regress_out(VectorXd& column) const {
  design_.centre(column.data());
  for (const VectorXd& direction : basis_) column -= direction.dot(column) * direction;
}

PooledSample::PooledSample(const EnvironmentLayout& layout, const std::vector<int>& environments, Monitor& monitor)
    : design(design_of_pool(layout, environments, /*keep_singletons=*/false, monitor)), sample(design, monitor) {}

std::shared_ptr<const PooledSample> sample_of_environment(const EnvironmentLayout& layout, int environment,
                                                          Monitor& monitor) {
  try {
    auto alone = std::make_shared<PooledSample>(layout, std::vector{environment}, monitor);
    check_leverages(alone->sample, layout.options());
    return alone;
  } catch (const DataError& error) {
    throw DataError(text("in environment ", layout.name(environment), ", ", error.what()));
  }
}

}  // namespace causalci::detail
