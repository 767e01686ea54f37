// Covariance matrices, clusters, and variables that come first or last, through the public headers.
#include <vector>

#include "causalci/causalci.hpp"
#include "check.hpp"
#include "sample/design_effect.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

Matrix sample_covariance(const Eigen::MatrixXd& rows) {
  Matrix covariance(rows.cols(), rows.cols());
  for (Eigen::Index a = 0; a < rows.cols(); ++a) {
    for (Eigen::Index b = 0; b < rows.cols(); ++b) {
      const double mean_a = rows.col(a).mean(), mean_b = rows.col(b).mean();
      for (Eigen::Index row = 0; row < rows.rows(); ++row) {
        covariance(a, b) += (rows(row, a) - mean_a) * (rows(row, b) - mean_b) / static_cast<double>(rows.rows() - 1);
      }
    }
  }
  return covariance;
}

TEST(a_covariance_matrix_gives_what_its_rows_give) {
  const Eigen::MatrixXd rows = sample_dag(4, 60, 0.5, 0.7, 3);
  const Matrix matrix = sample_covariance(rows);
  EffectOptions adjusted;
  adjusted.adjust_for = rows.rightCols(1);
  const EffectSet expected = effect_set(rows.leftCols(3), 0, 2, adjusted);
  const EffectSet found = effect_set(Covariance(matrix, 60, 1), 0, 2);
  CHECK(found.intervals.size() == expected.intervals.size() && !found.intervals.empty());
  CHECK_NEAR(found.intervals.front().low, expected.intervals.front().low, 1e-8);
  CHECK_NEAR(found.intervals.back().high, expected.intervals.back().high, 1e-8);
  CHECK(found.diagnostics.back().code == "unchecked_rows");

  const Covariance whole(matrix, 60);
  CHECK(ordering_set(whole).may_precede == ordering_set(rows).may_precede);
  CHECK_NEAR(fit_equal_variance(whole).log_likelihood, fit_equal_variance(rows).log_likelihood, 1e-8);
  CHECK_NEAR(fit_almost_dag(whole).loss, fit_almost_dag(rows).loss, 1e-10);
  AlmostDagIntervalOptions gaussian;
  gaussian.scores = AlmostDagScores::gaussian;
  CHECK_NEAR(almost_dag_interval(whole, 0, 2, gaussian).standard_error,
             almost_dag_interval(rows, 0, 2, gaussian).standard_error, 1e-8);
}

TEST(a_covariance_matrix_is_checked) {
  Matrix matrix(2, 2);
  matrix.values = {1, 0.5, 0.5, 2};
  const Covariance given(matrix, 50);
  EffectOptions split, adjusted;
  split.method = Method::split;
  adjusted.adjust_for = matrix;
  CHECK_THROWS(OptionError, "needs the rows", effect_set(given, 0, 1, split));
  CHECK_THROWS(OptionError, "need the rows", almost_dag_interval(given, 0, 1, {}));
  CHECK_THROWS(OptionError, "last columns", effect_set(given, 0, 1, adjusted));
  CHECK_THROWS(DataError, "too few rows", ordering_set(Covariance(matrix, 2)));
  CHECK_THROWS(DataError, "at least 2 variables", ordering_set(Covariance(matrix, 50, 1)));
  CHECK_THROWS(DataError, "-1 covariates", ordering_set(Covariance(matrix, 50, -1)));
  CHECK_THROWS(DataError, "square", ordering_set(Covariance(Matrix(2, 3), 50)));
  matrix(0, 1) = 3;
  CHECK_THROWS(DataError, "symmetric", ordering_set(given));
  matrix(1, 0) = 3;
  CHECK_THROWS(DataError, "not positive definite", ordering_set(given));
  matrix(0, 0) = -1;
  CHECK_THROWS(DataError, "variance of 0 is -1", ordering_set(given));
}

TEST(first_and_last_bound_the_order) {
  const Eigen::MatrixXd rows = sample_dag(3, 50, 0.5, 1, 0);
  EqualVarianceFitOptions options;
  options.knowledge.first = {2};
  options.knowledge.last = {0};
  CHECK(fit_equal_variance(rows, options).order == std::vector{2, 1, 0});
  options.knowledge.last = {2};
  CHECK_THROWS(OptionError, "both first and last", fit_equal_variance(rows, options));
  options.knowledge.last = {3};
  CHECK_THROWS(DataError, "last refers to column 3", fit_equal_variance(rows, options));
}

// One cluster holds half of the rows, so that a resample may be much longer or shorter than the data.
TEST(a_cluster_resample_is_its_clusters_rows_spelled_out) {
  const Eigen::MatrixXd data = sample_dag(2, 40, 0.5, 1, 1);
  LingamBootstrapOptions options;
  options.knowledge.first = {0};
  options.pairs = {{0, 1}};
  options.resamples = 40;
  for (int row = 0; row < 40; ++row) options.cluster.push_back(row % 2 == 0 ? 0 : 1 + row / 8);
  const BootstrapReplicates found = bootstrap_lingam(data, options);
  CHECK(found.redrawn == 0);
  for (int index = 0; index < options.resamples; ++index) {
    detail::RandomStream random(options.seed, index);
    Eigen::MatrixXd rows(6 * 20, 2);
    Eigen::Index count = 0;
    for (int draw = 0; draw < 6; ++draw) {
      const auto cluster = static_cast<int>(random.below(6));
      for (int row = 0; row < 40; ++row) {
        if (options.cluster[row] == cluster) rows.row(count++) = data.row(row);
      }
    }
    const Matrix covariance = sample_covariance(rows.topRows(count));
    CHECK_NEAR(found.replicates(index, 0), covariance(0, 1) / covariance(0, 0), 1e-10);
  }
  options.cluster.pop_back();
  CHECK_THROWS(OptionError, "one for each row", bootstrap_lingam(data, options));
}

TEST(copies_of_a_row_count_as_one_effective_row) {
  const std::vector<double> residuals{1, -3, 2, 1, -3, 2};
  CHECK_NEAR(detail::effective_rows(residuals.data(), 6, detail::Clusters(std::vector{0, 1, 2, 0, 1, 2}, 6)), 3, 1e-12);
  CHECK(detail::effective_rows(residuals.data(), 6, {}) == 6);
}

}  // namespace
}  // namespace causalci::test
