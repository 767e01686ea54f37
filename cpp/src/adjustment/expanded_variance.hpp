// A bound on the HC3 variance of every set in a range, whose excess is of second order in the radii of the spheres.
// The notation is that of robust_bounds.cpp.
#pragma once

#include <vector>

#include "adjustment/row_block.hpp"

namespace causalci::detail {

// For each row of a block: the midpoints c and e, the square of W, and the leverage g of S.
struct MidpointRows {
  Eigen::ArrayXd c, e, w, g;
};

class ExpandedVariance {
 public:
  struct Column {
    int stage, slot;
  };
  struct Sphere {
    double radius, centre_norm;
  };

  // The plan leaves `basis` orthogonal, with the span of S and of `cause`, which is x_L.
  ExpandedVariance(const Eliminations& plan, std::vector<Column> basis, Column cause, Sphere of_c, Sphere of_e);

  // The block has had all its eliminations.
  void add(RowBlock& block, const MidpointRows& rows, Monitor& monitor);
  // How far any set's variance can exceed the sum of w c^2 e^2. Infinite if rounding leaves no bound.
  double most_excess() const;

 private:
  std::vector<Column> basis_;
  double radius_c_, radius_e_, balance_;  // In the proof: r, r' and a.
  VectorXd inverse_norms_, cause_direction_;
  // The basis's products with itself, weighted by m; and with w c e^2 and w c^2 e.
  MatrixXd quadratic_, linear_;
  std::vector<PaddedColumn> block_basis_;
  PaddedColumn m_, along_c_, along_e_;
};

}  // namespace causalci::detail
