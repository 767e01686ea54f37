// Which row comes so many periods before or after another.
#pragma once

#include <cstdint>
#include <vector>

#include "causalci/impulse_response.hpp"
#include "numeric/dense.hpp"

namespace causalci::detail {

// A row's place is its position once the rows are sorted by unit, and then by time.
class Periods {
 public:
  // Throws OptionError or DataError for codes of the wrong length, and for a repeated time.
  Periods(Index rows, const ResponseOptions& options);

  Index size() const { return std::ssize(rows_); }
  Index row(Index place) const { return rows_[place]; }
  // Whether the places from `first` to `last` exist, and are adjacent periods of one unit.
  bool unbroken(Index first, Index last) const;
  // The place of the same unit so many periods later, or -1.
  Index later(Index place, int periods) const;

 private:
  // For two places of one unit, in order. Unsigned, so that no two times overflow.
  std::uint64_t distance(Index first, Index last) const;

  std::vector<Index> rows_;
  std::vector<int> units_;
  std::vector<std::int64_t> times_;
};

}  // namespace causalci::detail
