#include "numeric/triangular.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/simd.hpp"

namespace causalci::detail {
namespace {

// Applies the Householder reflection with vector (head, pivot) to Count neighbouring columns, whose entries in the
// factor's row lie `width` apart. Several at once share the loads of the pivot and hide the latency of the sums.
template <int Count>
void reflect_columns(const double* pivot, double head, double scale, double* top, double* columns,
                     std::ptrdiff_t height, std::ptrdiff_t width) {
  double sum0 = 0, sum1 = 0, sum2 = 0, sum3 = 0;
#pragma omp simd reduction(+ : sum0, sum1, sum2, sum3)
  for (std::ptrdiff_t row = 0; row < height; ++row) {
    sum0 += pivot[row] * columns[row];
    if constexpr (Count == 4) {
      sum1 += pivot[row] * columns[height + row];
      sum2 += pivot[row] * columns[2 * height + row];
      sum3 += pivot[row] * columns[3 * height + row];
    }
  }
  double steps[4] = {sum0, sum1, sum2, sum3};
  for (int k = 0; k < Count; ++k) {
    steps[k] = scale * (steps[k] + head * top[k * width]);
    top[k * width] = steps[k] * head - top[k * width];  // The row is negated, to keep the diagonal positive.
  }
#pragma omp simd
  for (std::ptrdiff_t row = 0; row < height; ++row) {
    const double entry = pivot[row];
    for (int k = 0; k < Count; ++k) columns[k * height + row] -= steps[k] * entry;
  }
}

}  // namespace

void absorb_rows(double* factor, double* block, std::ptrdiff_t height, std::ptrdiff_t width) {
  const auto kernel = [=] {
    for (std::ptrdiff_t k = 0; k < width; ++k) {
      const double* pivot = block + k * height;
      double squares = 0;
#pragma omp simd reduction(+ : squares)
      for (std::ptrdiff_t row = 0; row < height; ++row) squares += pivot[row] * pivot[row];
      if (squares < 1e-300) continue;  // Nothing to absorb, and 1 / squares might overflow.
      double& diagonal = factor[k * width + k];
      const double norm = std::sqrt(diagonal * diagonal + squares);
      const double head = diagonal + norm;
      const double scale = 1 / (norm * head);
      diagonal = norm;
      std::ptrdiff_t col = k + 1;
      for (; col + 4 <= width; col += 4) {
        reflect_columns<4>(pivot, head, scale, factor + col * width + k, block + col * height, height, width);
      }
      for (; col < width; ++col) {
        reflect_columns<1>(pivot, head, scale, factor + col * width + k, block + col * height, height, width);
      }
    }
  };
  // The columns are short, and AVX-512 would lower the clock for the scalar work that follows.
  run_vectorised(kernel, std::min(instruction_set(), InstructionSet::avx2));
}

}  // namespace causalci::detail
