#include "numeric/triangular.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/simd.hpp"

namespace causalci::detail {
namespace {

using Size = std::ptrdiff_t;

double dot(const double* a, const double* b, Size height) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (Size row = 0; row < height; ++row) sum += a[row] * b[row];
  return sum;
}

// A Householder reflection with the vector (head, pivot), on one row of the factor and all the rows of the block.
struct Reflection {
  const double* pivot;
  double head = 0, scale = 0;

  // The one that clears a column of the block, whose entry on the factor's diagonal it updates.
  Reflection(const double* column, double& diagonal, Size height) : pivot(column) {
    const double squares = dot(pivot, pivot, height);
    if (squares < 1e-300) return;  // Nothing to absorb, and 1 / squares might overflow.
    const double norm = std::sqrt(diagonal * diagonal + squares);
    head = diagonal + norm;
    scale = 1 / (norm * head);
    diagonal = norm;
  }

  bool is_identity() const { return head == 0; }

  // Updates a column's entry in the factor, and returns the multiple of the pivot to subtract from the rest of it.
  double step(double product_with_pivot, double& top) const {
    if (is_identity()) return 0;
    const double multiple = scale * (product_with_pivot + head * top);
    top = multiple * head - top;  // The row is negated, to keep the diagonal positive.
    return multiple;
  }

  void apply(double& top, double* column, Size height) const {
    if (is_identity()) return;
    const double multiple = step(dot(pivot, column, height), top);
#pragma omp simd
    for (Size row = 0; row < height; ++row) column[row] -= multiple * pivot[row];
  }
};

// Applies two reflections, whose pivots have the product `overlap`, to Count neighbouring columns, whose entries in the
// factor lie `width` apart. That halves the loads and stores, and the many sums hide each other's latency.
template <int Count>
void reflect_twice(const Reflection& first, const Reflection& second, double overlap, double* top, double* columns,
                   Size height, Size width) {
  const double *p = first.pivot, *q = second.pivot;
  double p0 = 0, p1 = 0, p2 = 0, p3 = 0, q0 = 0, q1 = 0, q2 = 0, q3 = 0;
#pragma omp simd reduction(+ : p0, p1, p2, p3, q0, q1, q2, q3)
  for (Size row = 0; row < height; ++row) {
    p0 += p[row] * columns[row];
    q0 += q[row] * columns[row];
    if constexpr (Count > 1) {
      p1 += p[row] * columns[height + row];
      q1 += q[row] * columns[height + row];
    }
    if constexpr (Count > 2) {
      p2 += p[row] * columns[2 * height + row];
      q2 += q[row] * columns[2 * height + row];
      p3 += p[row] * columns[3 * height + row];
      q3 += q[row] * columns[3 * height + row];
    }
  }
  double of_p[4] = {p0, p1, p2, p3}, of_q[4] = {q0, q1, q2, q3};
  for (int k = 0; k < Count; ++k) {
    of_p[k] = first.step(of_p[k], top[k * width]);
    of_q[k] = second.step(of_q[k] - of_p[k] * overlap, top[k * width + 1]);
  }
#pragma omp simd
  for (Size row = 0; row < height; ++row) {
    const double in_p = p[row], in_q = q[row];
    for (int k = 0; k < Count; ++k) {
      columns[k * height + row] = columns[k * height + row] - of_p[k] * in_p - of_q[k] * in_q;
    }
  }
}

}  // namespace

void absorb_rows(double* factor, double* block, Size height, Size width) {
  const auto kernel = [=] {
    for (Size k = 0; k < width; k += 2) {
      const auto top = [=](Size col) { return factor + col * width + k; };
      const auto column = [=](Size col) { return block + col * height; };
      const Reflection first(column(k), *top(k), height);
      if (k + 1 == width) break;
      first.apply(*top(k + 1), column(k + 1), height);
      const Reflection second(column(k + 1), top(k + 1)[1], height);
      if (first.is_identity() && second.is_identity()) continue;
      const double overlap = dot(first.pivot, second.pivot, height);
      Size col = k + 2;
      for (; col + 4 <= width; col += 4) reflect_twice<4>(first, second, overlap, top(col), column(col), height, width);
      for (; col + 2 <= width; col += 2) reflect_twice<2>(first, second, overlap, top(col), column(col), height, width);
      if (col < width) reflect_twice<1>(first, second, overlap, top(col), column(col), height, width);
    }
  };
  // The columns are short, and AVX-512 would lower the clock for the scalar work that follows.
  run_vectorised(kernel, std::min(instruction_set(), InstructionSet::avx2));
}

}  // namespace causalci::detail
