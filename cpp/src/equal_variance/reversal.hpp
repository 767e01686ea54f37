// How unequal the error variances would have to be for a pair's direction to be the other one.
//
// Every ordering fits the covariance exactly once each variable may have its own error variance. So the greatest of an
// ordering's residual variances, over the least, is a ratio at which that ordering cannot be rejected. Any ordering
// with the other direction thus gives an upper bound for the ratio that unsettles a direction, and a quick search
// near the best ordering is enough.
#pragma once

#include <optional>
#include <vector>

#include "orderings/precedence.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

class Reversals {
 public:
  // `order` is admissible, and `factor` has its columns in that order. `degrees_of_freedom` is that of the first
  // variable.
  Reversals(MatrixXd factor, std::vector<int> order, Index degrees_of_freedom,
            const std::vector<Precedence>& admissible);

  // The ratio of variances along some admissible ordering with the pair's cause first; absent if there is none.
  // It takes O(d^2) for each variable that is asked about, and O(d^3) where prior knowledge is in the way.
  std::optional<double> ratio_with_cause_first(Pair pair);

 private:
  const VectorXd& ratios_after_moving(int position);
  void move_along(int from, int step, const VectorXd& squares, VectorXd& ratios) const;
  double ratio_nearest_to_order(const Precedence& earlier) const;
  double variance(double squares, Index position) const {
    return squares / static_cast<double>(degrees_of_freedom_ - position);
  }

  MatrixXd factor_;
  std::vector<int> order_;
  std::vector<int> position_;  // By variable.
  Index degrees_of_freedom_;
  const std::vector<Precedence>& admissible_;
  const Precedence* obeyed_ = nullptr;    // One that the order agrees with.
  std::vector<Interval> before_, after_;  // The range of the variances before, and after, each position.
  std::vector<VectorXd> moved_;           // See ratios_after_moving; empty until it is asked for.
};

}  // namespace causalci::detail
