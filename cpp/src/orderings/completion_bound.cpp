#include "orderings/completion_bound.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

#include "numeric/factors.hpp"
#include "orderings/conditioner.hpp"

namespace causalci::detail {
namespace {

constexpr double least_rounding = 1e-10;
// Any lambda is valid. If the sum of the log c_v misses the log determinant by e, with m of them free to move, the
// bound loses about lambda e^2 / m. So the search for lambda ends when |e| is under the first, or that loss is under
// the second's share of the slack.
constexpr double negligible_miss = 1e-3, affordable_loss = 1.0 / 128;
constexpr double largest_miss = 0.25;  // Past this, that estimate of the loss is not to be trusted.

int whole_strips(Index columns) {
  return static_cast<int>((columns + Conditioner::strip_width - 1) / Conditioner::strip_width *
                          Conditioner::strip_width);
}

// The logarithm of a positive, normal number, to rounding, in a form that vectorises. With x = 2^k m and m within a
// factor sqrt(2) of 1, log m = 2 atanh(s) for s = (m - 1) / (m + 1). As s^2 < 0.03, ten terms of the series suffice.
double branchless_log(double x) {
  constexpr int fraction_bits = 52, bias = 1023;
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0),
                 lowest = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = std::bit_cast<std::uint64_t>(x);
  const std::uint64_t biased = (bits + (one - lowest)) >> fraction_bits;
  const double m = std::bit_cast<double>(bits + one - (biased << fraction_bits));
  const double k = std::bit_cast<double>(std::bit_cast<std::uint64_t>(0x1p52) | biased) - (0x1p52 + bias);
  const double s = (m - 1) / (m + 1), q = s * s, q2 = q * q, q4 = q2 * q2;
  const double series =
      (1 + q * (1.0 / 3)) + q2 * (1.0 / 5 + q * (1.0 / 7)) +
      q4 * ((1.0 / 9 + q * (1.0 / 11)) + q2 * (1.0 / 13 + q * (1.0 / 15)) + q4 * (1.0 / 17 + q * (1.0 / 19)));
  return k * std::numbers::ln2 + 2 * s * series;
}

}  // namespace

CompletionBound::CompletionBound(const MatrixXd& factor)
    : floor_(whole_strips(factor.cols())), log_floor_(floor_), log_variance_(floor_), term_(floor_), gain_(floor_) {
  double amplification = 1;
  const MatrixXd inverse = invert_upper(factor);
  for (Index v = 0; v < factor.cols(); ++v) {
    floor_[v] = 1 / inverse.row(v).squaredNorm();
    log_floor_[v] = std::log(floor_[v]);
    amplification = std::max(amplification, factor.col(v).norm() / std::sqrt(floor_[v]));
  }
  rounding_ = least_rounding + 4 * std::numeric_limits<double>::epsilon() * amplification;
}

// The best lambda gives the c_v the right product. Share the determinant among the free variables, fix those on the
// side where the ranges are broken more, and repeat (Bitran and Hax's method).
void CompletionBound::choose_lambda(const std::vector<int>& rest, double log_determinant, double allowed) {
  const auto count = static_cast<double>(rest.size());
  log_lambda_ = log_determinant / count;
  lambda_ = std::exp(log_lambda_);
  const double slack_over_lambda = allowed / lambda_ - count;  // By the inequality of the means.
  if (slack_over_lambda < 0) return;
  const double first_log_lambda = log_lambda_;
  for (const std::vector<int>* free = &rest;; free = &free_) {
    double above = 0, below = 0;
    for (const int v : *free) {
      above += std::max(log_lambda_ - log_variance_[v], 0.0);
      below += std::max(log_floor_[v] - log_lambda_, 0.0);
    }
    const double miss = std::abs(above - below);
    const std::size_t size = free->size();
    const bool affordable =
        miss < largest_miss && miss * miss < affordable_loss * slack_over_lambda * static_cast<double>(size);
    if (miss < negligible_miss || affordable) break;
    free_.resize(size);
    std::size_t kept = 0;
    for (const int v : *free) {
      const double limit = above > below ? log_variance_[v] : log_floor_[v];
      const bool fixed = above > below ? limit < log_lambda_ : limit > log_lambda_;
      log_determinant -= fixed ? limit : 0;
      free_[kept] = v;
      kept += fixed ? 0 : 1;
    }
    if (kept == 0 || kept == size) break;
    free_.resize(kept);
    log_lambda_ = log_determinant / static_cast<double>(kept);
  }
  if (log_lambda_ != first_log_lambda) lambda_ = std::exp(log_lambda_);
}

// The vector loops also pass over placed variables, whose results are never read.
double CompletionBound::evaluate(const std::vector<int>& rest, const double* variances, double log_determinant,
                                 double allowed) {
  const int first = rest.front() / Conditioner::strip_width * Conditioner::strip_width;
  const int end = whole_strips(rest.back() + 1);
  const double *floors = floor_.data(), *log_floors = log_floor_.data();
  double *logs = log_variance_.data(), *terms = term_.data(), *gains = gain_.data();
  const auto take_logs = [=] {
#pragma omp simd
    for (int v = first; v < end; ++v) logs[v] = branchless_log(variances[v]);
  };
  run_vectorised(take_logs, instructions_);

  choose_lambda(rest, log_determinant, allowed);
  const auto find_terms = [=, lambda = lambda_, log_lambda = log_lambda_] {
#pragma omp simd
    for (int v = first; v < end; ++v) {
      const double variance = variances[v], log_variance = logs[v], floor = floors[v], log_floor = log_floors[v];
      const double raised = lambda > floor ? lambda : floor,
                   log_raised = log_lambda > log_floor ? log_lambda : log_floor;
      const double nearest = raised < variance ? raised : variance;
      const double log_nearest = log_raised < log_variance ? log_raised : log_variance;
      terms[v] = nearest - lambda * log_nearest;
      gains[v] = variance - nearest - lambda * (log_variance - log_nearest);
    }
  };
  run_vectorised(find_terms, instructions_);
  double bound = lambda_ * log_determinant;
  for (const int v : rest) bound += term_[v];
  return bound;
}

}  // namespace causalci::detail
