#include <Eigen/LU>
#include <algorithm>

#include "causalci/greedy.hpp"
#include "causalci/lingam.hpp"
#include "check.hpp"
#include "equal_variance/greedy_search.hpp"
#include "lingam/kernel_variance.hpp"
#include "lingam/negentropy.hpp"
#include "numeric/fast_exp.hpp"
#include "samples.hpp"

namespace causalci::test {
namespace {

// A chain in column order, with skewed errors.
Eigen::MatrixXd skewed_chain(int variables, int rows, std::uint64_t seed) {
  detail::RandomStream random(seed, 0);
  Eigen::MatrixXd data(rows, variables);
  for (int col = 0; col < variables; ++col) {
    for (int row = 0; row < rows; ++row) {
      data(row, col) = std::log(random.uniform()) + (col > 0 ? 0.8 * data(row, col - 1) : 0);
    }
  }
  return data;
}

Eigen::MatrixXd spelled_out_resample(const Eigen::MatrixXd& data, std::uint64_t seed, int index) {
  detail::RandomStream random(seed, index);
  Eigen::MatrixXd rows(data.rows(), data.cols());
  for (Eigen::Index row = 0; row < data.rows(); ++row) {
    rows.row(row) = data.row(static_cast<Eigen::Index>(random.below(data.rows())));
  }
  return rows;
}

std::vector<detail::InstructionSet> instruction_sets_here() {
  std::vector<detail::InstructionSet> all;
  for (int instructions = 0; instructions <= static_cast<int>(detail::instruction_set()); ++instructions) {
    all.push_back(static_cast<detail::InstructionSet>(instructions));
  }
  return all;
}

// The first resample of two columns, both as the library holds it and row by row.
struct TwoResampledColumns {
  CommonOptions options;
  detail::Monitor monitor{options};
  detail::Resampler::Draw draw;
  Eigen::MatrixXd standardised;

  explicit TwoResampledColumns(int rows) {
    const Eigen::MatrixXd data = skewed_chain(2, rows, 1);
    const detail::Moments moments = detail::compute_moments(data, options, monitor);
    const detail::Resampler resampler(data, options, moments, monitor);
    detail::RandomStream random(2, 0);
    CHECK(resampler.draw(random, draw, monitor));
    resampler.gather_rows(draw, monitor);
    standardised = spelled_out_resample(data, 2, 0);
    for (auto column : standardised.colwise()) {
      column.array() -= column.mean();
      column *= std::sqrt(rows) / column.norm();
    }
  }

  double kernel_variance(const detail::LingamResiduals& residuals, detail::InstructionSet instructions,
                         Eigen::Index held_rows) {
    detail::KernelFactor first(instructions, held_rows), second(instructions, held_rows);
    first.factorise(residuals.column(0), draw.sample, monitor);
    second.factorise(residuals.column(1), draw.sample, monitor);
    return first.generalised_variance(second, draw.sample, monitor);
  }
};

TEST(fast_exp2_is_accurate_and_never_subnormal) {
  for (int step = 0; step < 50000; ++step) {
    const double x = -0.00399 * step;
    CHECK_NEAR(detail::fast_exp2(x) / std::exp2(x), 1, 4e-14);
  }
  CHECK(detail::fast_exp2(0) == 1);
  CHECK(detail::fast_exp2(-1e300) == 0x1p-200);
}

TEST(negentropy_matches_its_formula_at_every_instruction_set) {
  for (const int rows : {9, 100, 5003}) {
    TwoResampledColumns columns(rows);
    const detail::LingamResiduals residuals(columns.draw.sample, columns.monitor);
    double even = -0.37457, odd = 0;
    for (const double u : columns.standardised.col(1)) {
      even += std::log(std::cosh(u)) / rows;
      odd += u * std::exp(-u * u / 2) / rows;
    }
    for (const detail::InstructionSet instructions : instruction_sets_here()) {
      CHECK_NEAR(detail::negentropy(residuals.column(1), columns.draw.sample, instructions),
                 79.047 * even * even + 7.4129 * odd * odd, 1e-12);
    }
  }
}

TEST(kernel_variance_matches_dense_matrices_at_every_instruction_set) {
  const int rows = 90;
  TwoResampledColumns columns(rows);
  const Eigen::MatrixXd identity = Eigen::MatrixXd::Identity(rows, rows), centring = identity.array() - 1.0 / rows;
  Eigen::MatrixXd product = identity;
  for (const auto u : columns.standardised.colwise()) {
    Eigen::MatrixXd gram(rows, rows);
    for (int a = 0; a < rows; ++a) {
      for (int b = 0; b < rows; ++b) gram(a, b) = std::exp(-std::pow(u[a] - u[b], 2) / 2);
    }
    gram = centring * gram * centring;
    const Eigen::MatrixXd ridged = gram + 0.01 * rows * identity, shrunk = ridged.inverse() * gram;
    product = product * shrunk * shrunk;
  }
  product = identity - product;
  const double expected = -0.5 * std::log(product.determinant());

  const detail::LingamResiduals residuals(columns.draw.sample, columns.monitor);
  for (const detail::InstructionSet instructions : instruction_sets_here()) {
    for (const Eigen::Index held_rows : {0, 1000}) {
      CHECK_NEAR(columns.kernel_variance(residuals, instructions, held_rows), expected, 1e-4 * expected);
    }
  }
}

TEST(kernel_variance_is_the_same_on_a_grid_as_at_the_rows) {
  TwoResampledColumns columns(40'001);
  const detail::LingamResiduals residuals(columns.draw.sample, columns.monitor);
  const double whole = columns.kernel_variance(residuals, detail::instruction_set(), 50'000);
  CHECK_NEAR(columns.kernel_variance(residuals, detail::instruction_set(), 0), whole, 1e-4 * whole);
}

// Columns 0 and 1 of `all` are covariates.
TEST(lingam_replicates_are_fits_to_the_resampled_rows) {
  const Eigen::MatrixXd all = skewed_chain(7, 61, 3).array() + 100;
  for (const LingamMeasure measure : {LingamMeasure::pairwise, LingamMeasure::kernel}) {
    for (const bool prune : {false, true}) {
      LingamBootstrapOptions options;
      options.measure = measure;
      options.prune = prune;
      options.kind = prune ? EffectKind::total : EffectKind::direct;
      options.resamples = 20;
      options.seed = 4;
      options.adjust_for = all.leftCols(2);
      options.knowledge.forbidden = {{1, 3}};
      const BootstrapReplicates result = bootstrap_lingam(all.rightCols(5), options);
      CHECK(result.redrawn == 0 && result.pairs.size() == 20);
      Matrix counts(5, 5);
      for (int index = 0; index < options.resamples; ++index) {
        const Eigen::MatrixXd rows = spelled_out_resample(all, options.seed, index);
        LingamOptions single;
        single.measure = measure;
        single.prune = prune;
        single.adjust_for = rows.leftCols(2);
        single.knowledge = options.knowledge;
        const LingamFit fit = fit_lingam(rows.rightCols(5), single);
        for (int k = 0; k < 20; ++k) {
          const auto [cause, effect] = result.pairs[k];
          CHECK_NEAR(result.replicates(index, k), (prune ? fit.total_effects : fit.weights)(cause, effect), 1e-10);
          counts(cause, effect) += std::ranges::find(fit.order, cause) < std::ranges::find(fit.order, effect) ? 1 : 0;
        }
      }
      for (const auto [a, b] : result.pairs) CHECK(result.order_frequency(a, b) == counts(a, b) / 20);
    }
  }
}

TEST(greedy_replicates_are_fits_to_the_resampled_rows) {
  // The second design's covariance has a condition number near 1e20.
  for (const double beta : {0.4, 50.0}) {
    const Eigen::MatrixXd all = sample_dag(6, 150, beta, 0.9, 5);
    GreedyBootstrapOptions options;
    options.kind = EffectKind::direct;
    options.resamples = 15;
    options.adjust_for = all.leftCols(1);
    const BootstrapReplicates result = bootstrap_greedy(all.rightCols(5), options);
    options.resamples = 1;
    for (int index = 0; index < 15; ++index) {
      const Eigen::MatrixXd rows = spelled_out_resample(all, options.seed, index);
      options.adjust_for = rows.leftCols(1);
      const std::vector<double> expected = bootstrap_greedy(rows.rightCols(5), options).estimates;
      for (int k = 0; k < 20; ++k) CHECK_NEAR(result.replicates(index, k), expected[k], 1e-6 * beta);
    }
  }
}

TEST(greedy_variances_match_the_inverse_covariance_with_or_without_a_table) {
  const Eigen::MatrixXd factor = sample_dag(5, 5, 0.5, 0.7, 6), covariance = factor.transpose() * factor;
  const auto variance = [&](int v, detail::GreedySet given) {
    Eigen::MatrixXd block = Eigen::MatrixXd::Identity(5, 5);
    given |= detail::greedy_bit(v);
    for (int a = 0; a < 5; ++a) {
      for (int b = 0; b < 5; ++b) {
        if ((given >> a & given >> b & 1) != 0) block(a, b) = covariance(a, b);
      }
    }
    return 1 / Eigen::MatrixXd(block.inverse())(v, v);
  };
  for (const int table_limit : {0, 5}) {
    detail::GreedyVariances variances(table_limit);
    variances.reset(factor);
    for (detail::GreedySet parents = 0; parents < 32; ++parents) {
      for (int v = 0; v < 5; ++v) {
        if ((parents & detail::greedy_bit(v)) != 0) continue;
        double change[5];
        const double own = variances.neighbourhood(v, parents, change);
        CHECK_NEAR(own, variance(v, parents), 1e-10);
        for (int u = 0; u < 5; ++u) {
          if (u != v) CHECK_NEAR(own + change[u], variance(v, parents ^ detail::greedy_bit(u)), 1e-10);
        }
      }
    }
  }
}

TEST(bootstraps_give_the_same_bits_for_any_threads) {
  const Eigen::MatrixXd data = skewed_chain(4, 300, 7);
  const auto check = [&](auto options, const auto& bootstrap) {
    options.resamples = 100;
    options.threads = 1;
    const BootstrapReplicates one = bootstrap(data, options);
    options.threads = 3;
    const BootstrapReplicates three = bootstrap(data, options);
    CHECK(one.replicates.values == three.replicates.values);
    CHECK(one.order_frequency.values == three.order_frequency.values);
  };
  check(LingamBootstrapOptions{}, bootstrap_lingam);
  check(GreedyBootstrapOptions{}, bootstrap_greedy);
}

TEST(bootstraps_check_their_input_and_stop_on_request) {
  Eigen::MatrixXd data = skewed_chain(3, 200, 8);
  LingamBootstrapOptions options;
  options.resamples = 0;
  CHECK_THROWS(OptionError, "resamples must be at least 1", bootstrap_lingam(data, options));
  options.resamples = 2'000'000'000;
  CHECK_THROWS(SearchLimitError, "2000000000 resamples of 6", bootstrap_lingam(data, options));
  options.resamples = 1'000'000;
  options.pairs = {{0, 3}};
  CHECK_THROWS(DataError, "column 3", bootstrap_lingam(data, options));
  options.pairs = {{0, 1}};
  options.should_stop = [] { return true; };
  CHECK_THROWS(Interrupted, "stopped", bootstrap_lingam(data, options));
  options.knowledge.forbidden = {{-1, 0}};
  CHECK_THROWS(DataError, "forbidden edge refers to column -1", bootstrap_lingam(data, options));
  CHECK_THROWS(DataError, "at least 2 variables", fit_lingam(MatrixView()));
  data(5, 1) = NAN;
  CHECK_THROWS(DataError, "column 1", fit_lingam(data));
  CHECK_THROWS(DataError, "row 5", bootstrap_greedy(data));
}

TEST(threads_are_limited_to_those_whose_rows_fit_in_memory) {
  const Eigen::MatrixXd data(100'000, 9);
  CommonOptions options;
  options.threads = 64;
  options.memory_limit = 41'000'000;  // 8 MB shared, 0.6 MB of replicates and 8 MB for each thread.
  CHECK(detail::plan_resampling(data, options, {}, true).options.threads == 4);
}

}  // namespace
}  // namespace causalci::test
