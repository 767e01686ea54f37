#include "bounded/witness.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "orderings/search.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

FittedOrder::FittedOrder(const BoundedProblem& problem, std::vector<int> order)
    : order_(std::move(order)),
      factor_(reorder_factor(problem.factor, order_)),
      degrees_of_freedom_(problem.degrees_of_freedom) {}

WindowEnds FittedOrder::ends(const Windows& windows) const {
  WindowEnds all;
  for (int place = 0; place < std::ssize(order_); ++place) all = all.with(window(windows, place));
  return all;
}

int FittedOrder::place_of(int variable) const {
  return static_cast<int>(std::ranges::find(order_, variable) - order_.begin());
}

Slope FittedOrder::slope(Pair pair) const {
  const int cause = place_of(pair.cause), effect = place_of(pair.effect);
  const Index degrees_of_freedom = degrees_of_freedom_ - 1 - cause;
  const double residual = factor_.col(effect).segment(cause + 1, effect - cause).norm();
  return {factor_(cause, effect) / factor_(cause, cause),
          residual / std::abs(factor_(cause, cause)) / std::sqrt(static_cast<double>(degrees_of_freedom)),
          degrees_of_freedom};
}

// After the two columns change places, one rotation of their two rows makes the factor triangular again.
void FittedOrder::exchange(int place) {
  const int next = place + 1;
  std::swap(order_[place], order_[next]);
  factor_.col(place).head(next + 1).swap(factor_.col(next).head(next + 1));
  const double top = factor_(place, place), bottom = factor_(next, place);
  const double length = std::sqrt(top * top + bottom * bottom), cosine = top / length, sine = bottom / length;
  for (Index col = next; col < factor_.cols(); ++col) {
    const double upper = factor_(place, col), lower = factor_(next, col);
    factor_(place, col) = cosine * upper + sine * lower;
    factor_(next, col) = cosine * lower - sine * upper;
  }
  factor_(place, place) = length;
  factor_(next, place) = 0;
}

namespace {

constexpr int most_witness_sweeps = 8;
constexpr std::size_t most_witness_starts = 4;
constexpr double witness_time_share = 0.25;

// Moves one variable at a time to its best place. The needed ratio depends on two windows only, and most moves leave it
// as it is. So moves are judged by (sum of lower^p) (sum of upper^-p), whose p-th root tends to it as p grows.
class InsertionSearch {
 public:
  InsertionSearch(FittedOrder start, const Windows& windows, const Precedence& earlier)
      : fitted_(std::move(start)),
        windows_(windows),
        earlier_(earlier),
        size_(static_cast<int>(earlier.size())),
        lower_terms_(size_),
        upper_terms_(size_) {}

  const FittedOrder& fitted() const { return fitted_; }

  // Tries every variable once, with p = 2^squarings. Returns whether any moved.
  bool sweep(int squarings, Monitor& monitor) {
    squarings_ = squarings;
    reference_ = fitted_.ends(windows_);
    for (int place = 0; place < size_; ++place) update_terms(place);
    bool moved = false;
    for (int v = 0; v < size_ && !monitor.out_of_time(witness_time_share); ++v) {
      if (size_ > 32) monitor.check();
      moved = reinsert(v) || moved;
    }
    return moved;
  }

 private:
  void update_terms(int place) {
    const WindowEnds window = fitted_.window(windows_, place);
    double lower = window.highest_lower / reference_.highest_lower;
    double upper = reference_.lowest_upper / window.lowest_upper;
    for (int k = 0; k < squarings_; ++k) {
      lower = lower > 1e-100 ? lower * lower : 0;  // Subnormal numbers are slow.
      upper = upper > 1e-100 ? upper * upper : 0;
    }
    lower_terms_[place] = lower;
    upper_terms_[place] = upper;
  }

  double score() const { return lower_terms_.sum() * upper_terms_.sum(); }
  bool may_exchange(int place) const { return !earlier_[fitted_.order()[place + 1]].contains(fitted_.order()[place]); }

  void exchange(int place) {
    fitted_.exchange(place);
    update_terms(place);
    update_terms(place + 1);
  }

  bool reinsert(int variable) {
    const int start = fitted_.place_of(variable);
    int place = start, best_place = start;
    double best_score = score() * (1 - 1e-3);  // A smaller gain is not worth another sweep.
    const auto consider = [&] {
      if (const double present = score(); present > 0 && present < best_score) {
        best_score = present;
        best_place = place;
      }
    };
    while (place > 0 && may_exchange(place - 1)) {
      exchange(--place);
      consider();
    }
    while (place + 1 < size_ && may_exchange(place)) {
      exchange(place++);
      consider();
    }
    while (place > best_place) exchange(--place);
    return best_place != start;
  }

  FittedOrder fitted_;
  const Windows& windows_;
  const Precedence& earlier_;
  int size_;
  int squarings_ = 0;
  WindowEnds reference_;  // The ends when the sweep began. Terms are relative to them, to stay in range.
  VectorXd lower_terms_, upper_terms_;
};

// The hint, with each variable's required predecessors brought forward to just before it.
std::vector<int> agreeing_order(const std::vector<int>& hint, const Precedence& earlier) {
  std::vector<int> order;
  VariableSet placed;
  for (const int wanted : hint) {
    while (!placed.contains(wanted)) {
      const int next = *std::ranges::find_if(hint, [&](int v) {
        return !placed.contains(v) && (v == wanted || earlier[wanted].contains(v)) && placed.includes(earlier[v]);
      });
      order.push_back(next);
      placed.insert(next);
    }
  }
  return order;
}

}  // namespace

FittedOrder find_witness(const BoundedProblem& problem, const Windows& windows,
                         const std::vector<Precedence>& admissible, const std::vector<int>& hint, double enough,
                         Monitor& monitor) {
  struct Start {
    std::vector<int> order;
    const Precedence* earlier;
    double needed_ratio;
  };
  std::vector<Start> starts;
  const auto add_start = [&](std::vector<int> order, const Precedence& earlier) {
    const double needed_ratio = FittedOrder(problem, order).needed_ratio(windows);
    starts.push_back({std::move(order), &earlier, needed_ratio});
  };
  for (const Precedence& earlier : admissible) {
    monitor.check();
    add_start(agreeing_order(hint, earlier), earlier);
    if (starts.back().needed_ratio <= enough || monitor.out_of_time(witness_time_share)) break;
    if (starts.back().order != hint) add_start(least_variance_order(problem.factor, earlier), earlier);
  }
  std::ranges::sort(starts, {}, &Start::needed_ratio);
  starts.resize(std::min(starts.size(), most_witness_starts));

  std::vector<int> best = starts.front().order;
  double least = starts.front().needed_ratio;
  for (const Start& start : starts) {
    if (least <= enough) break;
    InsertionSearch search(FittedOrder(problem, start.order), windows, *start.earlier);
    for (const int squarings : {2, 5}) {
      for (int sweep = 0; sweep < most_witness_sweeps && least > enough; ++sweep) {
        if (!search.sweep(squarings, monitor)) break;
        if (const double needed_ratio = search.fitted().needed_ratio(windows); needed_ratio < least) {
          least = needed_ratio;
          best = search.fitted().order();
        }
      }
    }
  }
  return {problem, std::move(best)};  // Factored afresh, without the rounding of the many exchanges.
}

}  // namespace causalci::detail
