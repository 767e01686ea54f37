// The Hilbert-Schmidt criterion between residuals and time, tr(C K(time) C K(r)) / N^2, in O(N) memory.
//
// The kernel of time is F F', with about 18 columns for any N. The kernel of the residuals has no such bound, since
// every outlier adds to its rank. It is used through
//
//   exp(-(a - b)^2) = (2 / sqrt(pi)) * integral of exp(-2 (a - z)^2) exp(-2 (b - z)^2) dz,
//
// for which the trapezoid rule is exact to rounding. Each residual reaches only the nodes z near it.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "invariance/lanes.hpp"
#include "numeric/dense.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail::invariance {

// Residuals of unit length in increasing order, and their kernel's width. A permutation changes neither.
struct SortedResiduals {
  std::vector<double> values;
  std::vector<Index> rows;  // Where each came from.
  double width = 0;         // The square root of h in exp(-(a - b)^2 / h).
};

class Hsic {
 public:
  struct Scratch {
    std::vector<Index> bucket_ends;
    std::vector<double> distances;
  };
  static constexpr int features = 24;

  Hsic(Index rows, Monitor& monitor);

  void sort(const double* residuals, SortedResiduals& sorted, Scratch& scratch) const;
  // The residual from row i is placed at time times[i], or at i if there are no times.
  double statistic(const SortedResiduals& sorted, const std::uint32_t* times) const;

 private:
  static constexpr int nodes = 32;
  static constexpr int powers = 14;
  static constexpr double spacing = 0.27;  // The rule's error is 2 exp(-(pi / (2 spacing))^2), or 4e-15.
  using Features = Pack<features>;

  void add_cell(const SortedResiduals& sorted, const std::uint32_t* times, Index first, Index end, double origin,
                double centre, Features* moments) const;

  Monitor& monitor_;
  std::vector<Features> time_;  // The rows of C F.
  // The Taylor series of exp(-2 (t - z)^2) in the offset t from a cell's centre, for the nodes z around that cell.
  std::array<std::array<double, powers>, nodes> series_{};
};

}  // namespace causalci::detail::invariance
