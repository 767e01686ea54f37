#pragma once

#include <string>

namespace causalci {

// Bounds in decimal digits, since 21! passes 64 bits. They are equal when the count is exact.
struct OrderingCount {
  std::string at_least;  // The set has this many orderings, or more.
  std::string at_most;   // And no more than this many.
};

}  // namespace causalci
