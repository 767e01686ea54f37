#include "orderings/conditioner.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace causalci::detail {

namespace {

// The loops run over rows inside a few strips of columns, whose sums stay in registers.
constexpr int strip_width = Conditioner::strip_width;

// A register of each instruction set. Compilers vectorise the plain loops across the rows, and so badly.
#if defined(__GNUC__)
using PlainRegister = double __attribute__((vector_size(16)));
using Avx2Register = double __attribute__((vector_size(32)));
using Avx512Register = double __attribute__((vector_size(64)));
#else
using PlainRegister = double;
using Avx2Register = double;
using Avx512Register = double;
#endif

// Sums over rows, for a few adjacent strips of columns.
template <class Register, int strips>
struct Sums {
  static constexpr int lanes = sizeof(Register) / sizeof(double), count = strips * strip_width / lanes;
  Register parts[count] = {};

  void add_multiple(double weight, const double* values) {
    for (int k = 0; k < count; ++k) {
      Register loaded;
      std::memcpy(&loaded, values + k * lanes, sizeof loaded);
      parts[k] += weight * loaded;
    }
  }
  void add_squares(const double* values) {
    for (int k = 0; k < count; ++k) {
      Register loaded;
      std::memcpy(&loaded, values + k * lanes, sizeof loaded);
      parts[k] += loaded * loaded;
    }
  }
  // target = source + weight * the sums
  void add_to(const double* source, double weight, double* target) const {
    for (int k = 0; k < count; ++k) {
      Register sum;
      std::memcpy(&sum, source + k * lanes, sizeof sum);
      sum += weight * parts[k];
      std::memcpy(target + k * lanes, &sum, sizeof sum);
    }
  }
};

// Calls kernel(sums of zero, their first column) until the columns are covered. Three strips fit in any instruction
// set's registers, and keep its adders busy. The kernel is copied, so that its stores cannot be taken to change its
// captures.
template <class Register, class Kernel>
void cover_columns(int first, int end, Kernel kernel) {
  for (; end - first >= 3 * strip_width; first += 3 * strip_width) kernel(Sums<Register, 3>(), first);
  if (end - first == 2 * strip_width) kernel(Sums<Register, 2>(), first);
  if (end - first == strip_width) kernel(Sums<Register, 1>(), first);
}

template <class Kernel>
void for_columns(InstructionSet instructions, int first, int end, const Kernel& kernel) {
  if (instructions == InstructionSet::avx512) {
    run_vectorised([&] { cover_columns<Avx512Register>(first, end, kernel); }, InstructionSet::avx512);
  } else if (instructions == InstructionSet::avx2) {
    run_vectorised([&] { cover_columns<Avx2Register>(first, end, kernel); }, InstructionSet::avx2);
  } else {
    cover_columns<PlainRegister>(first, end, kernel);
  }
}

}  // namespace

Conditioner::Conditioner(const MatrixXd& factor, MemoryBudget& budget)
    : size_(static_cast<int>(factor.cols())),
      stride_((size_ + strip_width - 1) / strip_width * strip_width),
      factor_(static_cast<std::size_t>(size_) * stride_),
      tail_norms_(factor_.size() + stride_),
      stages_(size_ + 1),
      sources_(size_),
      weights_(size_),
      variances_(stride_),
      charge_(budget) {
  for (int row = size_ - 1; row >= 0; --row) {
    for (int col = row; col < size_; ++col) {
      factor_[row * stride_ + col] = factor(row, col);
      tail_norms_[row * stride_ + col] = tail_norms_[(row + 1) * stride_ + col] + factor(row, col) * factor(row, col);
    }
  }
}

void Conditioner::condition_on(const VariableSet& set) {
  const int first_change = set.first_difference(current_);
  while (stages_[depth_].next > first_change) --depth_;
  for (int v = set.first_from(stages_[depth_].next); v < size_; v = set.first_from(v + 1)) eliminate(v);
  current_ = set;
}

// One Householder reflection gathers the variable's column into its own row, which is then dropped.
void Conditioner::eliminate(int variable) {
  const Stage& from = stages_[depth_];
  Stage& to = stages_[++depth_];
  to.next = variable + 1;
  to.skipped = from.skipped + variable - from.next;
  to.first_column = from.skipped > 0 ? from.first_column : to.skipped > 0 ? from.next : to.next;
  const int count = to.skipped, first = to.first_column / strip_width * strip_width, size = stride_;
  if (count == 0) return;
  work_ += 2 * count * (size - first);
  if (const std::size_t needed = static_cast<std::size_t>(count) * size; needed > to.rows.size()) {
    charge_.resize(charge_.bytes() + (needed - to.rows.size()) * sizeof(double));
    to.rows = Rows(needed);
  }

  // The reflection's vector is the variable's column, with the norm added to its own row, which is the last.
  const double** sources = sources_.data();
  double* weights = weights_.data();
  double squares = 0;
  const auto take_row = [&](int row, const double* values) {
    sources[row] = values;
    weights[row] = values[variable];
    squares += values[variable] * values[variable];
  };
  const int dense = from.skipped;
  const double *dense_rows = from.rows.data(), *factor_rows = &factor_[from.next * size];
  for (int row = 0; row < dense; ++row) take_row(row, dense_rows + row * size);
  for (int row = dense; row <= count; ++row) take_row(row, factor_rows + (row - dense) * size);
  const double norm = std::sqrt(squares), head = weights[count] + norm, scale = -1 / (norm * head);

  double* out = to.rows.data();
  for_columns(instructions_, first, size, [=](const auto& zeros, int col) {
    auto projection = zeros;
    for (int row = 0; row < count; ++row) projection.add_multiple(weights[row], sources[row] + col);
    projection.add_multiple(head, sources[count] + col);
    double* target = out + col;
    for (int row = 0; row < count; ++row, target += size) {
      projection.add_to(sources[row] + col, scale * weights[row], target);
    }
  });
}

const std::vector<double>& Conditioner::variances() {
  const Stage& stage = stages_[depth_];
  const int first = stage.first_column / strip_width * strip_width, count = stage.skipped, size = stride_;
  const double *tail = &tail_norms_[stage.next * stride_], *rows = stage.rows.data();
  double* out = variances_.data();
  for_columns(instructions_, first, size, [=](const auto& zeros, int col) {
    auto sums = zeros;
    for (int row = 0; row < count; ++row) sums.add_squares(rows + row * size + col);
    sums.add_to(tail + col, 1, out + col);
  });
  return variances_;
}

double Conditioner::covariance(int u, int v) const {
  const Stage& stage = stages_[depth_];
  const auto product = [&](const Rows& rows, int row) { return rows[row * stride_ + u] * rows[row * stride_ + v]; };
  double sum = 0;
  for (int row = 0; row < stage.skipped; ++row) sum += product(stage.rows, row);
  if (u == v) return sum + tail_norms_[stage.next * stride_ + v];
  for (int row = stage.next; row <= std::min(u, v); ++row) sum += product(factor_, row);
  return sum;
}

}  // namespace causalci::detail
