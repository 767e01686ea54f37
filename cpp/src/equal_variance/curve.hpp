// One ordering's problem: how far the effect can move from its least-squares value, for a given rise in cost.
//
// Let v_1 .. v_K be the variables after the cause, up to and including the effect j, and A_k the set before v_k. Put
//
//   D_k = S(v_k, v_k | A_k),   c_k = |S(j, v_k | A_k)| / sqrt(D_k).
//
// A model that moves the total effect must leave the least-squares regressions, and so inflates the residual variance
// of v_k from D_k to D_k (1 + r_k). With given inflations r_k >= 0 the effect can move by V_1 / sqrt(D(before, cause)),
// where
//
//   V_(K+1) = 0,   V_k = c_k sqrt(r_k) + sqrt(1 + r_k) V_(k+1).
//
// We call V_1 the shift. The cost rises by the sum of D_k r_k. docs/exact-search.md derives this.
//
// The problem is not convex, and may have several local optima. This file finds one of them, precisely. That is a
// model, so it bounds the set from inside; suffix_bounds.hpp, or convexity, proves that no other does better.
#pragma once

#include <optional>
#include <vector>

namespace causalci::detail {

// One variable between the cause and the effect, or the effect itself, whose c^2 equals its D.
struct Term {
  double loading;   // c_k
  double variance;  // D_k
  int variable;
};

// A model along one ordering.
struct Inflations {
  std::vector<Term> terms;     // From the variable just after the cause to the effect.
  std::vector<double> ratios;  // r_k

  double shift() const;
  double added_cost() const;
  void divide_squared_shift(double divisor);  // At least 1.
};

// Makes the model add exactly this positive cost, with a locally greatest shift near its present ratios. Returns
// whether it reached a stationary point.
bool maximise_shift(Inflations& model, double added_cost);

// A close upper bound on the shift at this added cost, if the problem is provably convex there, as it is when the cost
// is small beside the variances. A stationary point is then the best of all.
std::optional<double> shift_bound_if_convex(const std::vector<Term>& terms, double added_cost);

// The model must have this shift. Keeps it so, with a locally least added cost near its present ratios.
void minimise_cost(Inflations& model, double shift);

}  // namespace causalci::detail
