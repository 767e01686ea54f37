#include "adjustment/projector.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/factors.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail {
namespace {

constexpr int short_loop_overhead = 40;

double dot_product(const double* left, const double* right, int count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int k = 0; k < count; ++k) sum += left[k] * right[k];
  return sum;
}

template <class Kernel>
auto run_on_short_vectors(const Kernel& kernel) {
  static const InstructionSet instructions = std::min(instruction_set(), InstructionSet::avx2);
  return run_vectorised(kernel, instructions);
}

}  // namespace

// The inverse is the Gram matrix of the rows of factor^-1, which are triangular again when taken backward.
MatrixXd reversed_inverse_factor(const MatrixXd& factor) { return invert_upper(factor).transpose().reverse(); }

Projector::Projector(const MatrixXd& factor, Of matrix)
    : size_(static_cast<int>(factor.cols())),
      reversed_(matrix == Of::inverse),
      vectors_(reversed_ ? reversed_inverse_factor(factor) : factor),
      normals_(size_, size_) {}

void Projector::reflect(int member, double* vector) {
  const int count = members_[member] + 1 - member;
  const double* normal = &normals_(member, member);
  double* part = vector + member;
  const double step = dot_product(normal, part, count);
#pragma omp simd
  for (int k = 0; k < count; ++k) part[k] -= step * normal[k];
  work_ += 2 * count + short_loop_overhead;
}

void Projector::remove(const VariableSet& set) {
  // The reflections of the members that the previous set began with still hold.
  int count = 0;
  const auto kernel = [&] {
    for (int col = 0; col < size_; ++col) {
      if (!set.contains(column_of(col))) continue;
      const int member = count++;
      if (member < std::ssize(members_) && members_[member] == col) continue;
      members_.resize(member);
      double* normal = &normals_(0, member);
      std::copy_n(&vectors_(0, col), col + 1, normal);
      for (int earlier = 0; earlier < member; ++earlier) reflect(earlier, normal);
      const double length = std::sqrt(dot_product(normal + member, normal + member, col + 1 - member));
      normal[member] += std::copysign(length, normal[member]);
      const double scale = 1 / std::sqrt(length * std::abs(normal[member]));
      for (int row = member; row <= col; ++row) normal[row] *= scale;
      members_.push_back(col);
    }
  };
  run_on_short_vectors(kernel);
  members_.resize(count);
  work_ += (4 + count) * size_;
}

void Projector::find_residual(int variable, VectorXd& residual) {
  residual = vectors_.col(column_of(variable));
  run_on_short_vectors([&] {
    for (int member = 0; member < std::ssize(members_); ++member) reflect(member, residual.data());
  });
  residual.head(std::ssize(members_)).setZero();
  work_ += 4 * size_ + short_loop_overhead;
}

}  // namespace causalci::detail
