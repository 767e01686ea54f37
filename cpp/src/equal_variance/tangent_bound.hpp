// A lower bound on G(z), the least cost of the squared shift z, by lines in log z: Lagrange's dual.
//
// Where the slack is large, z spans many orders of magnitude and G is nearly convex in log z, so chords in z need many
// knots. For a multiplier m >= 0, let h(m) be the greatest value of m log z - G(z). Then G(z) >= m log z - h(m) at
// every z. Put a term (curve.hpp) with the inflation r in front of later terms, whose squared shift is exp(u):
//
//   h(m) = the greatest, over u, of   F(u) - G_later(u),
//   F(u) = the greatest, over r, of   2 m log(c sqrt(r) + sqrt(1 + r) exp(u / 2)) - D r.
//
// F is convex, with a slope from 0 to m, and G_later lies over its own lines. So it is enough to try the corners where
// neighbouring lines meet, up to the line whose slope is m. One pass over the lattice gives h at a few multipliers.
#pragma once

#include <array>
#include <cstddef>

#include "equal_variance/curve.hpp"
#include "equal_variance/step_problem.hpp"

namespace causalci::detail {

inline constexpr std::size_t tangent_count = 16;
using PerTangent = std::array<double, tangent_count>;

// One state's lines.
struct TangentBound {
  PerTangent conjugate;      // At least h(m).
  PerTangent inverse_shift;  // exp(-u / 2), where the line meets the one before; before the first comes G >= 0.
};

// The multipliers, which all states share, and the arithmetic of their lines.
class Tangents {
 public:
  explicit Tangents(double greatest_multiplier);

  double greatest_multiplier() const { return multipliers_.back(); }
  // A better one, if the steepest line that matters has this index; the same, if it is good enough.
  double greatest_multiplier_for(std::size_t steepest) const;

  // The highest line at one z.
  struct Line {
    std::size_t index;
    double log_z;
    double cost;  // At most G(z).
  };
  Line highest(const TangentBound& bound, double z) const;
  // At least the logarithm of any squared shift within this cost.
  double greatest_log_z(const TangentBound& bound, double cost) const;

  // A state's bound is built from one with no edges, by adding each edge and then finding the corners.
  static TangentBound without_edges();
  void add_edge_to_effect(TangentBound& bound, double reduced_cost) const;
  void add_edge(TangentBound& bound, double reduced_cost, const Term& term, const TangentBound& later) const;
  void find_corners(TangentBound& bound) const;

  // As best_share, from the line's multiplier alone. The cost is a lower bound, and the share of it a good guess.
  Share share(const Term& term, double z, const Line& line, const TangentBound& later) const;

 private:
  struct Corners {
    PerTangent log_z, cost;
  };
  Corners corners(const TangentBound& bound) const;

  PerTangent multipliers_{};
  PerTangent inverse_gaps_{};       // Of each multiplier from the one before, or from 0.
  PerTangent effect_conjugates_{};  // h where the effect comes next, and G(z) = z.
};

}  // namespace causalci::detail
