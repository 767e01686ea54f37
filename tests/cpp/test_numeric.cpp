#include "check.hpp"
#include "numeric/distributions.hpp"
#include "numeric/triangular.hpp"
#include "sample/moments.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

detail::Moments moments_of(MatrixView data, const CommonOptions& options = {}) {
  detail::Monitor monitor(options);
  return detail::compute_moments(data, options, monitor);
}

TEST(absorbed_rows_add_their_products_at_any_width_and_with_zero_columns) {
  detail::RandomStream random(3, 0);
  for (int trial = 0; trial < 66; ++trial) {
    const int width = 1 + trial % 11, height = 1 + 3 * (trial % 6);
    Eigen::MatrixXd factor = Eigen::MatrixXd::Zero(width, width), expected = factor;
    for (int blocks = 0; blocks < 3; ++blocks) {
      Eigen::MatrixXd block = Eigen::MatrixXd::NullaryExpr(height, width, [&] { return random.normal(); });
      for (int col = 0; col < width; ++col) block.col(col) *= random.below(3) == 0 ? 0 : 1;
      expected += block.transpose() * block;
      detail::absorb_rows(factor.data(), block.data(), height, width);
    }
    CHECK(factor.isUpperTriangular(0) && factor.diagonal().minCoeff() >= 0);
    CHECK((factor.transpose() * factor - expected).norm() <= 1e-14 * expected.norm());
  }
}

TEST(moments_match_the_covariance_for_any_threads) {
  const Eigen::MatrixXd data = sample_dag(7, 70001, 0.5, 0.5, 1).array() + 1000;
  const Eigen::MatrixXd centred = data.rowwise() - data.colwise().mean();
  CommonOptions options;
  options.threads = 1;
  const detail::Moments one = moments_of(data, options);
  options.threads = 3;
  CHECK(moments_of(data, options).factor == one.factor);
  for (int a = 0; a < 7; ++a) {
    CHECK_NEAR(one.mean[a], data.col(a).mean(), 1e-10);
    for (int b = 0; b < 7; ++b) {
      CHECK_NEAR(one.factor.col(a).dot(one.factor.col(b)) * one.unit * one.unit,
                 centred.col(a).dot(centred.col(b)) / 70001, 1e-11);
    }
  }
}

TEST(adjusted_rows_are_orthogonal_to_the_covariates) {
  const Eigen::MatrixXd data = sample_dag(5, 300, 0.5, 1, 2).array() + 3;
  CommonOptions options;
  options.adjust_for = data.leftCols(2);
  detail::Monitor monitor(options);
  const detail::Moments moments = moments_of(data.rightCols(3), options);
  const Eigen::MatrixXd adjusted = detail::adjusted_data(data.rightCols(3), options, moments, monitor);
  for (int col = 0; col < 3; ++col) {
    CHECK_NEAR(adjusted.col(col).dot(data.col(0)), 0, 1e-10);
    CHECK_NEAR(adjusted.col(col).dot(data.col(1)), 0, 1e-10);
    CHECK_NEAR(adjusted.col(col).squaredNorm() / 300, moments.factor.col(col).squaredNorm(), 1e-12);
  }
}

TEST(moments_name_unusable_columns) {
  Eigen::MatrixXd data = sample_dag(4, 50, 0.5, 0.5, 3);
  CHECK_THROWS(DataError, "at least 5 rows", moments_of(data.topRows(4)));
  data.col(0) = data.col(1) - 2 * data.col(3);
  CHECK_THROWS(DataError, "columns 0, 1 and 3 are linearly dependent", moments_of(data));
  data.col(2).setConstant(0.1);
  CHECK_THROWS(DataError, "column 2 is constant", moments_of(data));
  data(7, 1) = NAN;
  CHECK_THROWS(DataError, "column 1 has 1 NaN or infinite value(s), the first in row 7", moments_of(data));
}

// Reference values from SciPy.
TEST(critical_values_match_reference_values) {
  CHECK_NEAR(detail::normal_critical(0.025), 1.959963984540054, 1e-13);
  CHECK_NEAR(detail::chi_square_critical(0.05, 1), 3.841458820694124, 1e-11);
  CHECK_NEAR(detail::chi_square_critical(0.05, 100), 124.34211340400407, 1e-9);
  CHECK_NEAR(detail::student_critical(0.025, 1), 12.706204736174694, 1e-9);
  CHECK_NEAR(detail::student_critical(0.025, 10), 2.228138851986274, 1e-11);
  CHECK_NEAR(detail::student_critical(0.025, 1000), 1.9623390808264078, 1e-11);
}

TEST(critical_values_invert_their_tails) {
  for (const double degrees_of_freedom : {1.0, 2.0, 7.0, 256.0, 5000.0}) {
    for (const double tail : {1e-100, 1e-12, 0.01, 0.4, 0.999}) {
      CHECK_NEAR(
          detail::chi_square_tail(detail::chi_square_critical(tail, degrees_of_freedom), degrees_of_freedom) / tail, 1,
          1e-8);
      CHECK_NEAR(detail::student_tail(detail::student_critical(tail, degrees_of_freedom), degrees_of_freedom) / tail, 1,
                 1e-8);
    }
  }
}

TEST(random_streams_have_the_right_moments) {
  detail::RandomStream random(1, 2);
  constexpr int draws = 100000;
  double squares = 0, chi = 0, index = 0;
  for (int k = 0; k < draws; ++k) {
    squares += std::pow(random.normal(), 2) / draws;
    chi += random.chi_square(3) / draws;
    index += static_cast<double>(random.below(7)) / draws;
  }
  CHECK_NEAR(squares, 1, 0.02);
  CHECK_NEAR(chi, 3, 0.03);
  CHECK_NEAR(index, 3, 0.03);
}

}  // namespace
}  // namespace causalci::test
