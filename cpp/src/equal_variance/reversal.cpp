#include "equal_variance/reversal.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace causalci::detail {
namespace {

constexpr double no_ratio = std::numeric_limits<double>::infinity();
constexpr Interval no_variances{no_ratio, 0};
constexpr std::size_t most_graphs_tried = 16;

Interval spanning(Interval range, Interval more) {
  return {std::min(range.low, more.low), std::max(range.high, more.high)};
}

Interval spanning(Interval range, double value) { return spanning(range, {value, value}); }

bool order_obeys(const std::vector<int>& order, const Precedence& earlier) {
  VariableSet placed;
  for (const int v : order) {
    if (!placed.includes(earlier[v])) return false;
    placed.insert(v);
  }
  return true;
}

}  // namespace

Reversals::Reversals(MatrixXd factor, std::vector<int> order, Index degrees_of_freedom,
                     const std::vector<Precedence>& admissible)
    : factor_(std::move(factor)),
      order_(std::move(order)),
      position_(order_.size()),
      degrees_of_freedom_(degrees_of_freedom),
      admissible_(admissible),
      obeyed_(&*std::ranges::find_if(admissible, [&](const Precedence& p) { return order_obeys(order_, p); })),
      before_(order_.size(), no_variances),
      after_(order_.size(), no_variances),
      moved_(order_.size()) {
  const int last = static_cast<int>(order_.size()) - 1;
  const auto own = [&](int k) { return variance(factor_(k, k) * factor_(k, k), k); };
  for (int k = 0; k <= last; ++k) position_[order_[k]] = k;
  for (int k = 0; k < last; ++k) before_[k + 1] = spanning(before_[k], own(k));
  for (int k = last; k > 0; --k) after_[k - 1] = spanning(after_[k], own(k));
}

std::optional<double> Reversals::ratio_with_cause_first(Pair pair) {
  const auto forbids = [&](const Precedence& earlier) { return earlier[pair.cause].contains(pair.effect); };
  if (std::ranges::all_of(admissible_, forbids)) return {};
  const int cause = position_[pair.cause], effect = position_[pair.effect];
  if (cause < effect) return ratio_nearest_to_order(*obeyed_);
  double least = std::min(ratios_after_moving(cause)[effect], ratios_after_moving(effect)[cause]);
  if (least < no_ratio) return least;
  const std::vector<Precedence> narrowed = with_cause_first(admissible_, pair);
  for (std::size_t k = 0; k < std::min(narrowed.size(), most_graphs_tried); ++k) {
    least = std::min(least, ratio_nearest_to_order(narrowed[k]));
  }
  return least;
}

// For each other position, the least ratio when this one's variable alone moves there or beyond.
//
// With R the factor, the variable at p has the residual sum of squares R(k, p)^2 + ... + R(p, p)^2 once it has moved
// up to k. Moved down to k, it is regressed on all the others up to k, so its sum of squares is the reciprocal of a
// diagonal entry of their inverse covariance, which is Q(p, p)^2 + ... + Q(p, k)^2 for Q = R^-1.
const VectorXd& Reversals::ratios_after_moving(int position) {
  VectorXd& ratios = moved_[position];
  if (ratios.size() > 0) return ratios;
  const Index size = factor_.cols();
  VectorXd squares(size), inverse_row(size);
  double sum = 0;
  for (Index k = position; k >= 0; --k) {
    sum += factor_(k, position) * factor_(k, position);
    squares[k] = sum;
  }
  double precision = 0;
  for (Index k = position; k < size; ++k) {
    double rest = k == position ? 1 : 0;
    for (Index m = position; m < k; ++m) rest -= inverse_row[m] * factor_(m, k);
    inverse_row[k] = rest / factor_(k, k);
    precision += inverse_row[k] * inverse_row[k];
    squares[k] = 1 / precision;
  }
  ratios.setConstant(size, no_ratio);
  move_along(position, -1, squares, ratios);
  move_along(position, 1, squares, ratios);
  return ratios;
}

// Exchanges the variable with one neighbour after another, until the end or the prior knowledge stops it. An exchange
// keeps the product of the two sums of squares, which gives the neighbour's.
void Reversals::move_along(int from, int step, const VectorXd& squares, VectorXd& ratios) const {
  Interval behind = step < 0 ? after_[from] : before_[from];
  int to = from + step;
  for (; to >= 0 && to < factor_.cols(); to += step) {
    if ((*obeyed_)[order_[std::max(from, to)]].contains(order_[std::min(from, to)])) break;
    const double neighbour = factor_(to, to) * factor_(to, to) * (squares[to - step] / squares[to]);
    behind = spanning(behind, variance(neighbour, to - step));
    const Interval all = spanning(spanning(behind, variance(squares[to], to)), step < 0 ? before_[to] : after_[to]);
    ratios[to] = all.high / all.low;
  }
  for (to -= step; to != from; to -= step) ratios[to - step] = std::min(ratios[to - step], ratios[to]);
}

// Along the ordering that always takes the earliest variable that may come next.
double Reversals::ratio_nearest_to_order(const Precedence& earlier) const {
  std::vector<int> positions;
  VariableSet placed;
  while (positions.size() < order_.size()) {
    const int next =
        *std::ranges::find_if(order_, [&](int v) { return !placed.contains(v) && placed.includes(earlier[v]); });
    placed.insert(next);
    positions.push_back(position_[next]);
  }
  const MatrixXd factor = reorder_factor(factor_, positions);
  Interval range = no_variances;
  for (Index k = 0; k < factor.cols(); ++k) range = spanning(range, variance(factor(k, k) * factor(k, k), k));
  return range.high / range.low;
}

}  // namespace causalci::detail
