#include "adjustment/work_limit.hpp"

#include <algorithm>

#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

// A pass counts as at least this many rows, for the work that does not depend on them; and as at most this many, so
// that adding rows to a long table never turns an exact set into an outer one.
constexpr double least_counted_rows = 300, most_counted_rows = 100'000;

// In passes times rows.
constexpr double work_per_round = 5e8;

// How far past the limit a pair may still have a bound of its own.
constexpr double overdraft_seconds = 0.3, overdraft_work = 2e9;

// Below this, the process's own memory limits are not worth looking up.
constexpr std::size_t bytes_always_available = std::size_t{16} << 20;

}  // namespace

WorkLimit::WorkLimit(const RobustOptions& options, Index rows)
    : options_(options),
      monitor_(options, AtTimeLimit::carry_on),
      memory_(options),
      rows_(std::max(static_cast<double>(rows), least_counted_rows)) {
  if (!(options.work_limit > 0)) {
    throw OptionError("work_limit", text("the work limit must be above 0, but is ", options.work_limit));
  }
  if (options.effort && !(*options.effort > 0)) {
    throw OptionError("effort", text("`effort` must be above 0, but is ", *options.effort));
  }
}

double WorkLimit::passes_per_round() const { return work_per_round / rows_; }

void WorkLimit::spend(double passes) {
  spent_ += passes;
  monitor_.set_progress(std::min(share_used(), 1.0));
}

bool WorkLimit::counts_work() const { return !options_.time_limit || options_.effort; }

double WorkLimit::work() const { return options_.work_limit * options_.effort.value_or(1); }

double WorkLimit::usual_passes() const { return work() / std::min(rows_, most_counted_rows); }

double WorkLimit::passes_left() const {
  const double left = most_passes_ - spent_;
  return counts_work() ? std::min(left, (share_ - work_share()) * usual_passes()) : left;
}

double WorkLimit::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

double WorkLimit::time_share() const {
  if (!options_.time_limit) return -1;
  const double share = seconds() / *options_.time_limit;
  return counts_work() ? 2 * share - 1 : share;
}

double WorkLimit::share_used() const { return std::max(work_share(), time_share()); }

void WorkLimit::allow(double share, double passes) {
  share_ = share;
  most_passes_ = spent_ + passes;
}

bool WorkLimit::overdrawn() const {
  if (options_.time_limit && seconds() > *options_.time_limit + overdraft_seconds) return true;
  return work_share() > 1 + overdraft_work / work();
}

bool WorkLimit::fits(std::size_t bytes) {
  if (options_.memory_limit == 0 && bytes <= bytes_always_available) return true;
  if (bytes <= memory_.limit()) return true;
  memory_ran_out_ = true;
  return false;
}

Diagnostic WorkLimit::outer_set_diagnostic(const std::string& looseness) const {
  const char* reason = "reached its limit on work";
  const char* remedy = "raise `effort`";
  if (memory_ran_out_) {
    reason = "reached its memory limit";
    remedy = "raise the memory limit";
  } else if (stalled_ && share_used() < 1) {
    reason = "was no longer improving its answer";
  } else if (time_share() > work_share()) {
    reason = "reached its time limit";
    remedy = "raise the time limit";
  }
  Diagnostic outer;
  outer.code = "outer_set";
  outer.kind = DiagnosticKind::limit;
  outer.message =
      text("the search ", reason, ", so this is an outer set: it contains the exact one and keeps its confidence, but ",
           looseness, "; to narrow it, give prior knowledge of the order, or ", remedy);
  return outer;
}

}  // namespace causalci::detail
