// Columns laid out for vectorised loops, and the linear algebra over rows that resampling repeats.
#pragma once

#include <cstddef>
#include <new>
#include <span>
#include <vector>

#include "numeric/dense.hpp"
#include "runtime/parallel.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail {

// A load that straddles two cache lines costs as much as two.
template <class Value>
struct CacheLineAllocator {
  using value_type = Value;
  static constexpr std::align_val_t alignment{64};

  CacheLineAllocator() = default;
  template <class Other>
  CacheLineAllocator(const CacheLineAllocator<Other>&) {}

  Value* allocate(std::size_t count) { return static_cast<Value*>(::operator new(count * sizeof(Value), alignment)); }
  void deallocate(Value* values, std::size_t) { ::operator delete(values, alignment); }
  friend bool operator==(CacheLineAllocator, CacheLineAllocator) { return true; }
};

// Its length is a multiple of row_group, so that loops have no remainder. The padding rows get weight 0.
using PaddedColumn = std::vector<double, CacheLineAllocator<double>>;
inline constexpr Index row_group = 16;

inline Index padded_length(Index rows) { return (rows + row_group - 1) / row_group * row_group; }

// target = keep * target + sum of coefficients[k] * columns[k]. The target is not among the columns.
void combine_columns(PaddedColumn& target, double keep, std::span<const PaddedColumn> columns,
                     const double* coefficients, InstructionSet instructions);

// left' diag(weights) right. It takes half the time if both are the same columns.
MatrixXd weighted_products(std::span<const PaddedColumn> left, std::span<const PaddedColumn> right,
                           const PaddedColumn& weights, InstructionSet instructions, Monitor& monitor);
// The same for columns that may lie anywhere, with themselves.
MatrixXd weighted_products(std::span<const double* const> columns, const PaddedColumn& weights, Monitor& monitor);

}  // namespace causalci::detail
