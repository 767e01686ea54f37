#include "responses/periods.hpp"

#include <algorithm>
#include <utility>

#include "runtime/checks.hpp"
#include "sample/clusters.hpp"

namespace causalci::detail {

Periods::Periods(Index rows, const ResponseOptions& options) : rows_(first_rows(rows)) {
  for (const auto& [name, count] :
       {std::pair("time", std::ssize(options.time)), std::pair("unit", std::ssize(options.unit)),
        std::pair("cluster", std::ssize(options.cluster))}) {
    if (count == 0 || count == rows) continue;
    throw OptionError(name, text("`", name, "` has ", count, " entries for ", rows, " rows; give one for each row"));
  }
  const auto key = [&](Index row) {
    return std::pair<int, std::int64_t>(options.unit.empty() ? 0 : options.unit[row],
                                        options.time.empty() ? row : options.time[row]);
  };
  std::ranges::stable_sort(rows_, {}, key);
  for (Index place = 0; place < rows; ++place) {
    const auto [unit, time] = key(rows_[place]);
    if (place > 0 && key(rows_[place - 1]) == key(rows_[place])) {
      throw DataError("time",
                      text("rows ", rows_[place - 1], " and ", rows_[place], " (counting from 0) both have time ", time,
                           options.unit.empty() ? "" : text(" in unit ", unit),
                           "; lags need one row for each time, and in a panel, `unit`"));
    }
    units_.push_back(unit);
    times_.push_back(options.time.empty() ? place : time);
  }
}

std::uint64_t Periods::distance(Index first, Index last) const {
  return static_cast<std::uint64_t>(times_[last]) - static_cast<std::uint64_t>(times_[first]);
}

bool Periods::unbroken(Index first, Index last) const {
  return first >= 0 && last < size() && units_[first] == units_[last] &&
         std::cmp_equal(distance(first, last), last - first);
}

Index Periods::later(Index place, int periods) const {
  for (Index last = std::min(place + periods, size() - 1); last >= place; --last) {
    if (units_[last] != units_[place] || std::cmp_greater(distance(place, last), periods)) continue;
    return std::cmp_equal(distance(place, last), periods) ? last : -1;
  }
  return -1;
}

}  // namespace causalci::detail
