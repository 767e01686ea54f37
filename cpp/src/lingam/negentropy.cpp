#include "lingam/negentropy.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "numeric/fast_exp.hpp"

namespace causalci::detail {
namespace {

// log cosh u = |u| + log f, where f = (1 + exp(-2 |u|)) / 2 lies in [1/2, 1]. The sum of the logarithms is the
// logarithm of a product, which cannot underflow within this many rows.
constexpr Index rows_per_product = 320;
static_assert(rows_per_product * largest_row_weight < 1000 && rows_per_product % row_group == 0);

struct ContrastSums {
  double log_cosh = 0;
  double odd = 0;
};

ContrastSums contrast_sums(MixedColumn column, const double* weights, Index length) {
  static_assert(largest_row_weight == 3);
  ContrastSums sums;
  for (Index start = 0; start < length; start += rows_per_product) {
    const Index stop = std::min(length, start + rows_per_product);
    double absolute = 0, odd = 0, product = 1;
#pragma omp simd reduction(+ : absolute, odd) reduction(* : product)
    for (Index row = start; row < stop; ++row) {
      const double u = column[row];
      const double weight = weights[row], size = std::abs(u);
      const double f = 0.5 + 0.5 * fast_exp2(-2 * std::numbers::log2e * size);  // 1 in the padding, where u is 0.
      absolute += weight * size;
      odd += weight * u * fast_exp2(-0.5 * std::numbers::log2e * u * u);
      product *= f * (weight > 1 ? f : 1) * (weight > 2 ? f : 1);
    }
    sums.log_cosh += absolute + std::log(product);
    sums.odd += odd;
  }
  return sums;
}

}  // namespace

double negentropy(MixedColumn column, const WeightedSample& sample, InstructionSet instructions) {
  const auto kernel = [&] { return contrast_sums(column, sample.weights.data(), std::ssize(sample.weights)); };
  const ContrastSums sums = run_vectorised(kernel, instructions);
  const auto rows = static_cast<double>(sample.rows);
  const double even = sums.log_cosh / rows - 0.37457, odd = sums.odd / rows;
  return 79.047 * even * even + 7.4129 * odd * odd;
}

}  // namespace causalci::detail
