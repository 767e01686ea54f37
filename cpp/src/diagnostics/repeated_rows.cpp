#include "diagnostics/repeated_rows.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

#include "numeric/random.hpp"

namespace causalci::detail {
namespace {

using RowHash = std::uint64_t;
using RowList = std::vector<std::ptrdiff_t>;

constexpr double notable_extra_copies = 0.1;
constexpr double least_equal_pairs = 5;

// Each row with the same chance, a power of 1/2, so that any two copies are as likely to be drawn wherever they stand.
// With c extra copies a row, m of n rows hold about c m^2 / (2 n) equal pairs: 13 or more at c = 0.1.
RowList rows_to_compare(std::ptrdiff_t rows) {
  int halvings = 0;
  while ((rows >> (2 * halvings + 2)) >= 256) ++halvings;
  RandomStream random(0, 0);
  RowList drawn;
  drawn.reserve((rows >> halvings) * 5 / 4);
  for (std::ptrdiff_t first = 0; first < rows; first += 64) {
    std::uint64_t mask = ~std::uint64_t{0};
    for (int k = 0; k < halvings; ++k) mask &= random.bits();
    for (; mask != 0 && first + std::countr_zero(mask) < rows; mask &= mask - 1) {
      drawn.push_back(first + std::countr_zero(mask));
    }
  }
  return drawn;
}

// A row's hash is the sum of its cells', so one cell can be exchanged. Adding 0 turns -0 into 0.
RowHash cell_hash(double value, std::ptrdiff_t col) {
  return RandomStream(std::bit_cast<std::uint64_t>(value + 0.0), col).bits();
}

// Equal rows are equal in the first column. Counting those pairs in a hash table clears continuous data with no sort.
double most_equal_pairs(MatrixView data, const RowList& rows) {
  const std::size_t size = std::bit_ceil(2 * rows.size() + 2);
  const int shift = 64 - std::countr_zero(size);
  std::vector<double> values(size);
  std::vector<int> counts(size);
  std::int64_t pairs = 0;
  for (const std::ptrdiff_t row : rows) {
    const double value = data(row, 0) + 0.0;
    const auto bits = std::bit_cast<std::uint64_t>(value);
    std::size_t slot = (bits ^ (bits >> 32)) * 0x9e3779b97f4a7c15 >> shift;  // Fibonacci hashing.
    while (counts[slot] > 0 && values[slot] != value) slot = (slot + 1) & (size - 1);
    values[slot] = value;
    pairs += counts[slot]++;
  }
  return static_cast<double>(pairs);
}

template <class Value>
double equal_pairs(const std::vector<Value>& sorted) {
  double pairs = 0, run = 0;
  for (std::size_t k = 1; k < sorted.size(); ++k) {
    run = sorted[k] == sorted[k - 1] ? run + 1 : 0;
    pairs += run;
  }
  return pairs;
}

// Two yardsticks for the equal pairs that discreteness alone would give.
struct ChancePairs {
  double if_independent = 0;  // Were the columns independent.
  double neighbours = 0;  // Pairs that differ in one column only, and there by one step. These follow any dependence.
};

ChancePairs chance_pairs(MatrixView data, const RowList& rows, const std::vector<RowHash>& hashes,
                         const std::vector<RowHash>& sorted_hashes, double all_pairs, Monitor& monitor) {
  ChancePairs chance{.if_independent = all_pairs};
  std::vector<std::pair<double, RowHash>> cells(rows.size());  // Each with its row's hash.
  std::vector<double> values(rows.size());
  for (std::ptrdiff_t col = 0; col < data.cols; ++col) {
    monitor.check();
    for (std::size_t k = 0; k < rows.size(); ++k) cells[k] = {data(rows[k], col), hashes[k]};
    std::ranges::sort(cells);
    for (std::size_t k = 0; k < rows.size(); ++k) values[k] = cells[k].first;
    chance.if_independent *= equal_pairs(values) / all_pairs;
    auto next = values.begin();
    for (const auto& [value, hash] : cells) {
      while (next != values.end() && *next <= value) ++next;
      if (next == values.end()) break;
      const RowHash stepped = hash - cell_hash(value, col) + cell_hash(*next, col);
      chance.neighbours += static_cast<double>(std::ranges::equal_range(sorted_hashes, stepped).size());
    }
  }
  return chance;
}

}  // namespace

std::optional<double> mean_copies_of_repeated_rows(MatrixView data, MatrixView covariates, Monitor& monitor) {
  const RowList rows = rows_to_compare(data.rows);
  const auto drawn = static_cast<double>(rows.size());
  const double all_pairs = drawn * (drawn - 1) / 2;
  const double copies_per_pair = static_cast<double>(data.rows - 1) / all_pairs;
  const double notable_pairs = std::max(least_equal_pairs, notable_extra_copies / copies_per_pair);
  if (most_equal_pairs(data, rows) < notable_pairs) return {};

  std::vector<RowHash> hashes(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    for (std::ptrdiff_t col = 0; col < data.cols; ++col) hashes[k] += cell_hash(data(rows[k], col), col);
    for (std::ptrdiff_t col = 0; col < covariates.cols; ++col) {
      hashes[k] += cell_hash(covariates(rows[k], col), data.cols + col);
    }
  }
  std::vector<RowHash> sorted = hashes;
  std::ranges::sort(sorted);
  const double pairs = equal_pairs(sorted);
  if (pairs < notable_pairs) return {};

  // Where the law of the rows is smooth on the scale of a step, each column gives twice as many neighbours as there
  // are equal pairs. Where it is not, as for indicators, the product of the columns' own chances is about right.
  const ChancePairs chance = chance_pairs(data, rows, hashes, sorted, all_pairs, monitor);
  if (pairs < 2 * chance.neighbours || pairs < 10 * chance.if_independent) return {};
  return 1 + pairs * copies_per_pair;
}

}  // namespace causalci::detail
