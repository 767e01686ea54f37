#include "step_tests/residual_tests.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numeric/fast_exp.hpp"
#include "step_tests/product_statistic.hpp"

namespace causalci::detail {
namespace {

// The share of a statistic's variance that is estimated row by row. With none, skewed errors reject a true order too
// often; with all, heavy tails leave little power.
constexpr double row_wise_share = 0.25;

// Rows whose functions are computed at a time, so that each stage finds the last one's results in cache.
constexpr Index function_block = 512;

// Writes tanh z, g(z) and tanh(z / 2), for z = value(row). With q = exp(-|z|), tanh(|z| / 2) = (1 - q) / (1 + q) and
// tanh |z| = (1 - q^2) / (1 + q^2), so one division serves both. In one loop, the chain of dependent operations is too
// long for a processor to overlap many rows; three loops take a quarter less time.
template <class Value>
FunctionSums evaluate_functions(const Value& value, double* odd, double* even, double* half, Index rows) {
  double odd_sum = 0, odd_squares = 0, odd_z = 0, even_sum = 0, even_z = 0, half_sum = 0;
  for (Index first = 0; first < rows; first += function_block) {
    const Index last = std::min(rows, first + function_block);
#pragma omp simd
    for (Index row = first; row < last; ++row) {
      const double z = value(row);
      half[row] = z;
      odd[row] = -std::numbers::log2e * std::abs(z);
      even[row] = -0.5 * std::numbers::log2e * z * z;
    }
#pragma omp simd
    for (Index row = first; row < last; ++row) {
      odd[row] = fast_exp2(odd[row]);
      even[row] = fast_exp2(even[row]);
    }
#pragma omp simd reduction(+ : odd_sum, odd_squares, odd_z, even_sum, even_z, half_sum)
    for (Index row = first; row < last; ++row) {
      const double z = half[row], q = odd[row], plus_q = 1 + q, plus_square = 1 + q * q;
      const double common = std::copysign((1 - q) / (plus_q * plus_square), z);
      const double odd_value = common * plus_q * plus_q, half_value = common * plus_square;
      odd[row] = odd_value;
      half[row] = half_value;
      odd_sum += odd_value;
      odd_squares += odd_value * odd_value;
      odd_z += odd_value * z;
      even_sum += even[row];
      even_z += even[row] * z;
      half_sum += half_value;
    }
  }
  return {odd_sum, odd_squares, odd_z, even_sum, even_z, half_sum};
}

// V, from the sums that weight each row by its own s^2.
void blend_variance(ProductSums& sums, double rows) {
  const double pooled = (1 - row_wise_share) * sums.other_squares / rows;
  sums.variance = {pooled * sums.gram.aa + row_wise_share * sums.variance.aa,
                   pooled * sums.gram.ab + row_wise_share * sums.variance.ab,
                   pooled * sums.gram.bb + row_wise_share * sums.variance.bb};
}

// Fills in the functions of x, after their subtractions, and returns their sums of squares and products.
ProductSums evaluate_functions_of_x(const double* x, double* odd, double* even, double* half, Index rows) {
  const FunctionSums sums = evaluate_functions([x](Index row) { return x[row]; }, odd, even, half, rows);
  const double share = 1 / static_cast<double>(rows);
  double odd_squares = 0, odd_even = 0, even_squares = 0, half_squares = 0;
#pragma omp simd reduction(+ : odd_squares, odd_even, even_squares, half_squares)
  for (Index row = 0; row < rows; ++row) {
    const double odd_value = odd[row] - share * (sums.odd + sums.odd_z * x[row]);
    const double even_value = even[row] - share * (sums.even + sums.even_z * x[row]);
    const double half_value = half[row] - share * sums.half;
    odd_squares += odd_value * odd_value;
    odd_even += odd_value * even_value;
    even_squares += even_value * even_value;
    half_squares += half_value * half_value;
    odd[row] = odd_value;
    even[row] = even_value;
    half[row] = half_value;
  }
  return {{odd_squares, odd_even, even_squares}, {}, 0, 0, half_squares};
}

ProductMatrix gram_of(const double* a, const double* b, Index rows) {
  double aa = 0, ab = 0, bb = 0;
#pragma omp simd reduction(+ : aa, ab, bb)
  for (Index row = 0; row < rows; ++row) {
    aa += a[row] * a[row];
    ab += a[row] * b[row];
    bb += b[row] * b[row];
  }
  return {aa, ab, bb};
}

// The columns of one pair, and what to subtract from the functions of r.
struct PairColumns {
  const double *x, *odd_x, *even_x, *half_x, *later;
  double *odd_r, *even_r, *half_r;
  double later_weight, x_weight;  // r = later_weight * later + x_weight * x
  double odd_mean = 0, odd_slope = 0, even_mean = 0, even_slope = 0, half_mean = 0;
};

FunctionSums evaluate_functions_of_r(const PairColumns& pair, Index rows) {
  const auto r = [in = pair](Index row) { return in.later_weight * in.later[row] + in.x_weight * in.x[row]; };
  return evaluate_functions(r, pair.odd_r, pair.even_r, pair.half_r, rows);
}

void set_subtractions(PairColumns& pair, const FunctionSums& sums, Index rows) {
  const auto count = static_cast<double>(rows);
  pair.odd_mean = sums.odd / count;
  pair.odd_slope = 1 - sums.odd_squares / count;  // tanh' = 1 - tanh^2
  pair.even_mean = sums.even / count;
  pair.even_slope = -sums.even_z / count;  // g'(r) = -r g(r)
  pair.half_mean = sums.half / count;
}

struct PairSums {
  ProductSums mean_of_r, mean_of_x, spread;
};

// Over a range of rows. Each `variance` weights a row by its own s^2. The sums that involve x alone are left out.
PairSums sum_products(const PairColumns in, Index first, Index last) {
  double r_a = 0, r_b = 0, r_aa = 0, r_ab = 0, r_bb = 0, r_other = 0;
  double x_a = 0, x_b = 0, x_aa = 0, x_ab = 0, x_bb = 0, gram_aa = 0, gram_ab = 0, gram_bb = 0;
  double spread_a = 0, spread_aa = 0, spread_other = 0;
#pragma omp simd reduction(+ : r_a, r_b, r_aa, r_ab, r_bb, r_other, x_a, x_b, x_aa, x_ab, x_bb, gram_aa, gram_ab, \
                               gram_bb, spread_a, spread_aa, spread_other)
  for (Index row = first; row < last; ++row) {
    const double r = in.later_weight * in.later[row] + in.x_weight * in.x[row];
    const double half = in.half_r[row] - in.half_mean, centred_even = in.even_r[row] - in.even_mean;
    const double odd = in.odd_r[row] - in.odd_mean - in.odd_slope * r, even = centred_even - in.even_slope * r;

    const double odd_x_half = in.odd_x[row] * half, even_x_half = in.even_x[row] * half;
    r_a += odd_x_half;
    r_b += even_x_half;
    r_aa += odd_x_half * odd_x_half;
    r_ab += odd_x_half * even_x_half;
    r_bb += even_x_half * even_x_half;
    r_other += half * half;

    const double odd_half_x = odd * in.half_x[row], even_half_x = even * in.half_x[row];
    x_a += odd_half_x;
    x_b += even_half_x;
    x_aa += odd_half_x * odd_half_x;
    x_ab += odd_half_x * even_half_x;
    x_bb += even_half_x * even_half_x;
    gram_aa += odd * odd;
    gram_ab += odd * even;
    gram_bb += even * even;

    const double evens = in.even_x[row] * centred_even;
    spread_a += evens;
    spread_aa += evens * evens;
    spread_other += centred_even * centred_even;
  }
  return {{{}, {r_aa, r_ab, r_bb}, r_a, r_b, r_other},
          {{gram_aa, gram_ab, gram_bb}, {x_aa, x_ab, x_bb}, x_a, x_b, 0},
          {{}, {spread_aa, 0, 0}, spread_a, 0, spread_other}};
}

void add_cluster(ProductSums& total, const ProductSums& cluster) {
  total.gram = {total.gram.aa + cluster.gram.aa, total.gram.ab + cluster.gram.ab, total.gram.bb + cluster.gram.bb};
  total.variance.add_outer(cluster.a, cluster.b);
  total.a += cluster.a;
  total.b += cluster.b;
  total.other_squares += cluster.other_squares;
}

PairSums sum_products_by_cluster(const PairColumns& pair, std::span<const Index> starts) {
  PairSums total;
  for (std::size_t cluster = 0; cluster + 1 < starts.size(); ++cluster) {
    const PairSums sums = sum_products(pair, starts[cluster], starts[cluster + 1]);
    add_cluster(total.mean_of_r, sums.mean_of_r);
    add_cluster(total.mean_of_x, sums.mean_of_x);
    add_cluster(total.spread, sums.spread);
  }
  return total;
}

}  // namespace

PairTest::PairTest(Index rows, const Clusters& clusters, InstructionSet instructions)
    : rows_(rows), cluster_starts_(clusters.starts), instructions_(instructions) {
  for (PaddedColumn* column : {&odd_x_, &even_x_, &half_x_, &odd_r_, &even_r_, &half_r_}) column->resize(rows);
}

void PairTest::set_earlier(const double* x) {
  x_ = x;
  const auto kernel = [&] { return evaluate_functions_of_x(x, odd_x_.data(), even_x_.data(), half_x_.data(), rows_); };
  const ProductSums sums = run_vectorised(kernel, instructions_);
  odd_squares_ = sums.gram.aa;
  odd_even_ = sums.gram.ab;
  even_squares_ = sums.gram.bb;
  half_squares_ = sums.other_squares;
}

void PairTest::adjust_functions(const std::function<void(double*)>& regress_out) {
  regress_out(odd_x_.data());
  regress_out(even_x_.data());
  const ProductMatrix gram =
      run_vectorised([&] { return gram_of(odd_x_.data(), even_x_.data(), rows_); }, instructions_);
  odd_squares_ = gram.aa;
  odd_even_ = gram.ab;
  even_squares_ = gram.bb;
}

double PairTest::pvalue(const double* later, double slope, double deviation, bool same_r) {
  PairColumns pair{x_,
                   odd_x_.data(),
                   even_x_.data(),
                   half_x_.data(),
                   later,
                   odd_r_.data(),
                   even_r_.data(),
                   half_r_.data(),
                   1 / deviation,
                   -slope / deviation};
  const bool clustered = !cluster_starts_.empty();
  if (!same_r) sums_of_r_ = run_vectorised([&] { return evaluate_functions_of_r(pair, rows_); }, instructions_);
  set_subtractions(pair, sums_of_r_, rows_);
  PairSums sums = clustered
                      ? run_vectorised([&] { return sum_products_by_cluster(pair, cluster_starts_); }, instructions_)
                      : run_vectorised([&] { return sum_products(pair, 0, rows_); }, instructions_);
  sums.mean_of_r.gram = {odd_squares_, odd_even_, even_squares_};
  sums.mean_of_x.other_squares = half_squares_;
  sums.spread.gram.aa = even_squares_;
  const auto rows = static_cast<double>(rows_);
  double least = 1;
  for (ProductSums* test : {&sums.mean_of_r, &sums.mean_of_x, &sums.spread}) {
    if (!clustered) blend_variance(*test, rows);
    least = std::min(least, product_pvalue(*test, rows));
  }
  return least;
}

double adjusted_pair_pvalue(double pvalue, Index variables) {
  return std::min(1.0, 1.5 * static_cast<double>(variables * (variables - 1)) * pvalue);
}

OrderPvalue order_pvalue(MatrixXd centred, const std::vector<int>& order, Monitor& monitor, const Clusters& clusters) {
  const auto rows = static_cast<double>(centred.rows());
  const auto standardise = [&](int v) { centred.col(v) *= std::sqrt(rows) / centred.col(v).norm(); };
  for (const int v : order) {
    clusters.arrange(centred.col(v).data());
    standardise(v);
  }
  PairTest test(centred.rows(), clusters);
  OrderPvalue worst;
  double least = 2;
  for (auto earlier = order.begin(); earlier != order.end(); ++earlier) {
    const auto x = centred.col(*earlier);
    test.set_earlier(x.data());
    for (auto later = earlier + 1; later != order.end(); ++later) {
      monitor.check();
      centred.col(*later) -= x.dot(centred.col(*later)) / rows * x;
      standardise(*later);
      const double pvalue = test.pvalue(centred.col(*later).data(), 0, 1);
      if (pvalue < least) worst = {adjusted_pair_pvalue(pvalue, centred.cols()), *earlier, *later};
      least = std::min(least, pvalue);
    }
  }
  return worst;
}

}  // namespace causalci::detail
