#include "step_tests/equation_test.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "numeric/column_sums.hpp"
#include "numeric/distributions.hpp"
#include "step_tests/environment_pool.hpp"

namespace causalci::detail {
namespace {

using EquationBlock = EquationTest::Block;
using Spared = EquationTest::Spared;

// The share of the variance that is estimated row by row, as in residual_tests.cpp.
constexpr double equation_row_share = 0.25;

// A standardised column whose mean square is below this, given the earlier ones, is dropped: an experiment may hold a
// variable constant.
constexpr double dropped_mean_square = 1e-12;

// The eliminations update this many rows at once. Their columns are too short to afford a remainder.
constexpr Index rows_at_once = 8;

// A symmetric matrix, of which only the lower triangle counts, with rows added to fill the last group.
MatrixXd padded_system(Index size) {
  return MatrixXd::Zero((size + rows_at_once - 1) / rows_at_once * rows_at_once, size);
}

// Cholesky's elimination of the first `count` columns of a padded system, which leaves their Schur
// complement in the rest. A column whose pivot is at most `least_pivot` is skipped, and its pivot set to 0. Returns the
// number of the others.
int eliminate_leading(MatrixXd& matrix, Index count, double least_pivot) {
  const Index height = matrix.rows(), size = matrix.cols();
  double* values = matrix.data();
  const auto kernel = [=] {
    int rank = 0;
    for (Index pivot = 0; pivot < count; ++pivot) {
      double* source = values + pivot * height;
      if (!(source[pivot] > least_pivot)) {
        source[pivot] = 0;
        continue;
      }
      ++rank;
      const double reciprocal = 1 / source[pivot];
      for (Index col = pivot + 1; col < size; ++col) {
        const double multiplier = source[col] * reciprocal;
        double* target = values + col * height;
        for (Index first = col - col % rows_at_once; first < height; first += rows_at_once) {
#pragma omp simd
          for (Index row = 0; row < rows_at_once; ++row) target[first + row] -= multiplier * source[first + row];
        }
      }
    }
    return rank;
  };
  return run_vectorised(kernel);
}

// With X an environment's regressors, let G = X'X, H = X' diag(w) X and t = X's. F spans the fits X b whose sum of G b
// is 0, so by Lagrange's duality the statistic is
//
//   the least, over vectors c, of the sum over the environments of (t - G c)' H^-1 (t - G c).
//
// That takes one small elimination for each environment, where F itself would take one as large as all of them.
class EquationWorker : public StepTest::Worker {
 public:
  EquationWorker(const MovedVariables& moved, const std::vector<Spared>& spared, Monitor& monitor)
      : moved_(moved), spared_(spared), monitor_(monitor) {}

  void start(const Step& step) override { step_ = step; }

  double pvalue(int index) override {
    return index == 0 ? moved_.pvalue(step_) : std::min(1.0, 2 * moved_.variables() * equation_pvalue());
  }

 private:
  double equation_pvalue() {
    const Spared& spared = spared_[step_.next];
    if (spared.blocks.size() < 2) return 1;
    const double least_squares = dropped_mean_square * spared.rows;
    const int pooled_rank = fit_pooled(spared, least_squares);
    if (residual_squares_ < least_squares || surely_passes(spared, least_squares, pooled_rank)) return 1;

    const Index size = std::ssize(regressors_);
    MatrixXd system = padded_system(2 * size + 1);
    int degrees_of_freedom = -pooled_rank;
    for (const auto& block : spared.blocks) {
      load_block(*block, std::sqrt(spared.rows / residual_squares_), system);
      degrees_of_freedom += eliminate_leading(system, size, least_squares);
    }
    if (degrees_of_freedom < 1) return 1;
    MatrixXd quadratic = padded_system(size + 1);
    quadratic.topRows(size + 1) = -system.block(size, size, size + 1, size + 1);
    eliminate_leading(quadratic, size, least_squares);
    // mean(s^2) is too small by the share of the rows that the covariates use up.
    return chi_square_tail(quadratic(size, size) * (1 - spared.covariates / spared.rows), degrees_of_freedom);
  }

  // As H is at least 0.75 mean(s^2) G, the statistic is at most the sum of t' G^-1 t over that. If even this has an
  // adjusted p-value of 1, the rows are not needed.
  bool surely_passes(const Spared& spared, double least_squares, int pooled_rank) const {
    const Index size = std::ssize(regressors_);
    MatrixXd system = padded_system(size + 1);
    int degrees_of_freedom = -pooled_rank;
    for (const auto& block : spared.blocks) {
      copy_gram(*block, system);
      for (Index col = 0; col < size; ++col) {
        system(size, col) = block->gram(step_.next, regressors_[col]) - system.col(col).head(size).dot(slopes_);
      }
      degrees_of_freedom += eliminate_leading(system, size, least_squares);
    }
    const double most = -system(size, size) / ((1 - equation_row_share) * residual_squares_ / spared.rows);
    return degrees_of_freedom > 0 && 2 * moved_.variables() * chi_square_tail(most, degrees_of_freedom) >= 1;
  }

  // One regression for all the rows. Returns its rank.
  int fit_pooled(const Spared& spared, double least_squares) {
    regressors_ = members_of(step_.placed);
    regressors_.insert(regressors_.begin(), moved_.variables());
    std::vector<int> all = regressors_;
    all.push_back(step_.next);
    const Index size = std::ssize(regressors_);
    MatrixXd gram = padded_system(size + 1);
    gram.topRows(size + 1) = spared.gram(all, all);
    const int rank = eliminate_leading(gram, size, least_squares);
    residual_squares_ = gram(size, size);
    slopes_.setZero(size);
    for (Index k = size - 1; k >= 0; --k) {
      if (gram(k, k) == 0) continue;
      slopes_[k] =
          (gram(size, k) - gram.col(k).segment(k + 1, size - k - 1).dot(slopes_.tail(size - k - 1))) / gram(k, k);
    }
    return rank;
  }

  // Puts H, G and t down the first columns of the system, with s scaled to mean square 1.
  void load_block(const EquationBlock& block, double scale, MatrixXd& system) {
    const Index size = std::ssize(regressors_);
    const Index rows = std::ssize(block.columns.back());
    columns_.clear();
    for (const int v : regressors_) columns_.push_back(block.columns[v].data());
    residual_ = block.columns[step_.next];
    subtract_weighted_sum(residual_.data(), columns_, slopes_, rows);
    weights_.resize(rows);
    for (Index row = 0; row < rows; ++row) {
      const double value = scale * residual_[row];
      weights_[row] = 1 - equation_row_share + equation_row_share * value * value;
    }
    system.topLeftCorner(size, size) = weighted_products(columns_, weights_, monitor_);
    copy_gram(block, system.middleRows(size, size));
    system.block(2 * size, 0, 1, size) = scale * inner_products(columns_, residual_.data(), rows).transpose();
  }

  // Of the regressors, to the top left.
  void copy_gram(const EquationBlock& block, Eigen::Ref<MatrixXd> out) const {
    for (Index col = 0; col < std::ssize(regressors_); ++col) {
      const double* source = block.gram.col(regressors_[col]).data();
      for (Index row = 0; row < std::ssize(regressors_); ++row) out(row, col) = source[regressors_[row]];
    }
  }

  const MovedVariables& moved_;
  const std::vector<Spared>& spared_;
  Monitor& monitor_;
  Step step_;
  std::vector<int> regressors_;  // The column of ones, and then the placed variables.
  VectorXd slopes_;
  double residual_squares_ = 0;
  ColumnList columns_;
  PaddedColumn residual_, weights_;
};

// A block for each of the environments, after the covariates are regressed out on all their rows.
Spared make_blocks(RobustJob& job, const EnvironmentLayout& layout, const std::vector<int>& environments) {
  const PoolResiduals pool(layout, environments, job.limit.monitor());
  std::vector<EquationBlock> blocks(environments.size());
  for (int v = 0; v <= job.variables(); ++v) {
    job.limit.monitor().check();
    VectorXd column = VectorXd::Ones(pool.rows());
    if (v < job.variables()) column = pool.residual(v, job.design.summary(job.design.own_column(v)).deviation);
    const double* first = column.data();
    for (std::size_t k = 0; k < blocks.size(); ++k) {
      const Index rows = std::ssize(layout.rows(environments[k]));
      std::copy_n(first, rows, blocks[k].columns.emplace_back(padded_length(rows), 0.0).begin());
      first += rows;
    }
  }
  Spared all;
  all.covariates = static_cast<double>(pool.covariates());
  for (EquationBlock& block : blocks) {
    block.gram =
        weighted_products(block.columns, block.columns, block.columns.back(), instruction_set(), job.limit.monitor());
    all.blocks.push_back(std::make_shared<const EquationBlock>(std::move(block)));
  }
  return all;
}

}  // namespace

// Without covariates, an environment's block is the same in every pool.
EquationTest::EquationTest(RobustJob& job, const EnvironmentLayout& layout, const MovedVariables& moved)
    : moved_(moved), monitor_(job.limit.monitor()), rows_(static_cast<double>(job.sample.rows)) {
  std::map<std::vector<int>, Spared> pools;
  for (int v = 0; v < variables(); ++v) {
    std::vector<int> environments(layout.count());
    std::iota(environments.begin(), environments.end(), 0);
    const auto targets_it = [&](int e) { return layout.targets(e).contains(v); };
    if (layout.has_covariates()) std::erase_if(environments, targets_it);
    if (!pools.contains(environments)) pools.emplace(environments, make_blocks(job, layout, environments));
    const Spared& pool = pools.at(environments);

    Spared& spared = spared_.emplace_back();
    spared.gram.setZero(variables() + 1, variables() + 1);
    spared.covariates = pool.covariates;
    for (std::size_t k = 0; k < environments.size(); ++k) {
      if (targets_it(environments[k])) continue;
      spared.gram += spared.blocks.emplace_back(pool.blocks[k])->gram;
      spared.rows += static_cast<double>(layout.rows(environments[k]).size());
    }
  }
}

std::unique_ptr<StepTest::Worker> EquationTest::make_worker() const {
  return std::make_unique<EquationWorker>(moved_, spared_, monitor_);
}

// The products share their loads, so that four of them take about one pass. The eliminations need no rows.
double EquationTest::passes(const Step& step, int first, int end) const {
  if (first > 1 || end < 2) return 0;
  const double size = step.placed.size() + 2.0, blocks = static_cast<double>(spared_[step.next].blocks.size());
  return size * (size / 8 + 2) + 2 * blocks * size * size * size / rows_;
}

}  // namespace causalci::detail
