// Good orders by local search. Each is a witness: the least ratio that any order needs is at most its own.
#pragma once

#include <vector>

#include "adjustment/t_intervals.hpp"
#include "bounded/windows.hpp"

namespace causalci::detail {

// An order with its triangular factor.
class FittedOrder {
 public:
  FittedOrder(const BoundedProblem& problem, std::vector<int> order);

  const std::vector<int>& order() const { return order_; }
  WindowEnds window(const Windows& windows, int place) const {
    return windows.of(order_[place], place, factor_(place, place) * factor_(place, place));
  }
  WindowEnds ends(const Windows& windows) const;
  double needed_ratio(const Windows& windows) const { return ends(windows).needed_ratio(); }
  bool has_cause_first(Pair pair) const { return place_of(pair.cause) < place_of(pair.effect); }
  // The regression of the effect on the cause and on all before it. The cause must come first.
  Slope slope(Pair pair) const;

  int place_of(int variable) const;
  // Exchanges the variables in this place and the next.
  void exchange(int place);

 private:
  std::vector<int> order_;
  MatrixXd factor_;
  Index degrees_of_freedom_;
};

// An admissible order that needs a small ratio, looked for near `hint`. It stops once the ratio is at most `enough`.
// There must be at least one partial order.
FittedOrder find_witness(const BoundedProblem& problem, const Windows& windows,
                         const std::vector<Precedence>& admissible, const std::vector<int>& hint, double enough,
                         Monitor& monitor);

}  // namespace causalci::detail
