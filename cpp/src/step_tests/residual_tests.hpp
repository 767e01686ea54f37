// Tests that the errors along a causal order are independent.
//
// Let x be the residual of a variable on those before it, and r the residual of a later variable on the same ones and
// on x, both with mean 0 and variance 1. They are uncorrelated by construction, and along a true order they are also
// independent. With g(z) = exp(-z^2 / 2), three statistics look for dependence:
//
//   functions F                                          against s    finds
//   tanh x and g(x), less their regression on 1 and x    tanh(r / 2)  a curved mean of r
//   tanh r and g(r), less their mean and mean slope * r  tanh(x / 2)  a curved mean of x
//   g(x), less its regression on 1 and x                 g(r)         a spread that moves with x
//
// The subtractions remove the first-order effect of having estimated the regressions. With s centred, each statistic
// is (F's)' V^-1 (F's), which is chi-square with one degree of freedom for each function. V estimates the variance of
// F's: it is F' diag(w) F with w = 0.75 mean(s^2) + 0.25 s^2, or with clusters the sum of the outer products of each
// cluster's F's.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "numeric/padded_columns.hpp"
#include "sample/clusters.hpp"

namespace causalci::detail {

// Over the rows: of tanh z, g(z) and tanh(z / 2), and of the products that give the slopes of the first two.
struct FunctionSums {
  double odd = 0, odd_squares = 0, odd_z = 0, even = 0, even_z = 0, half = 0;
};

// Tests one x against any number of later variables. It holds scratch space, so each thread needs its own.
class PairTest {
 public:
  // With clusters, every column must be arranged by them, and they must outlive this.
  PairTest(Index rows, const Clusters& clusters, InstructionSet instructions = instruction_set());

  // `x` has mean 0 and variance 1, and must stay in place until it is replaced.
  void set_earlier(const double* x);
  // Applies a wider regression to tanh x and g(x), for an x that may depend on the variables that r is regressed on.
  void adjust_functions(const std::function<void(double*)>& regress_out);
  // Those two functions, after their subtractions.
  const PaddedColumn& odd_function() const { return odd_x_; }
  const PaddedColumn& even_function() const { return even_x_; }
  // The least of the three p-values, for r = (later - slope * x) / deviation. If r is the same as in the last call,
  // saying so spares computing its functions.
  double pvalue(const double* later, double slope, double deviation, bool same_r = false);

 private:
  Index rows_;
  std::span<const Index> cluster_starts_;
  InstructionSet instructions_;
  const double* x_ = nullptr;
  PaddedColumn odd_x_, even_x_, half_x_;  // tanh x, g(x) and tanh(x / 2), after their subtractions.
  PaddedColumn odd_r_, even_r_, half_r_;  // The same of r, before them.
  FunctionSums sums_of_r_;
  double odd_squares_ = 0, odd_even_ = 0, even_squares_ = 0, half_squares_ = 0;  // Sums of products, of x's functions.
};

// Bonferroni's adjustment of a pair's p-value for all the 3 d (d - 1) / 2 tests along an order of d variables.
double adjusted_pair_pvalue(double pvalue, Index variables);

struct OrderPvalue {
  double pvalue =
      1;  // The least pair's, adjusted. For a true order it is below a with chance at most a, in large samples.
  int earlier = 0;  // The two columns of that pair.
  int later = 0;
};

// `centred` has its columns' means, and any covariates, regressed out, as from adjusted_data. `order` lists every
// column once. It takes d (d - 1) / 2 pair tests.
OrderPvalue order_pvalue(MatrixXd centred, const std::vector<int>& order, Monitor& monitor,
                         const Clusters& clusters = {});

}  // namespace causalci::detail
