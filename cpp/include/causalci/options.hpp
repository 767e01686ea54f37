#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "causalci/matrix.hpp"

namespace causalci {

// The most variables that any method takes.
inline constexpr int max_variables = 256;

// Two columns, by index.
struct Pair {
  int cause = 0;   // The column that is changed.
  int effect = 0;  // The column that responds.

  friend bool operator==(const Pair&, const Pair&) = default;
};

// A column of labels, such as each row's firm or year.
struct Category {
  std::span<const int> codes;  // One for each row; rows with the same code are in the same level. Borrowed.
  std::string name{};          // How messages refer to it.
};

// What every job takes. Each job's own options derive from this.
struct CommonOptions {
  // Covariates to regress out of every variable, with the same rows as the data. None by default.
  MatrixView adjust_for;
  // How messages refer to the data's columns, followed by those of adjust_for. By default, their indices.
  std::vector<std::string> names;
  // Changes the time taken, never the answer. 0 means OMP_NUM_THREADS, or else the CPUs this process may use.
  int threads = 0;
  // Bytes that a search may hold. 0 means 2 GiB, or less where the process's own limits require.
  std::size_t memory_limit = 0;
  // Both are called on the calling thread, about every 50 ms. Returning true makes the job throw Interrupted.
  // An exception from either passes to the caller.
  std::function<bool()> should_stop;
  std::function<void(double fraction_done)> on_progress;  // Gets a share from 0 to 1.
  // Seconds of wall time, above 0. Past it a method returns an outer set if it has one, and else throws
  // SearchLimitError. No limit by default.
  std::optional<double> time_limit;
  // Fixed effects: each level of each category gets its own intercept. They may overlap, and covariates that they make
  // redundant do no harm. The one with most levels may have any number; the others may have 2,000 in all. The
  // invariance tests refuse them, and take indicators in adjust_for.
  std::vector<Category> categories{};
};

}  // namespace causalci
