#include "sample/few_valued.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace causalci::detail {
namespace {

constexpr int bucket_bits = 8;

// Equal values have equal keys: adding 0 turns -0 into 0.
std::uint64_t value_key(double value) { return std::bit_cast<std::uint64_t>(value + 0.0); }

std::size_t bucket_of(std::uint64_t key) { return ((key ^ (key >> 32)) * 0x9E3779B97F4A7C15) >> (64 - bucket_bits); }

// The rule, from the number of rows with each value. Counts of 0 are ignored.
bool counts_are_few_valued(std::span<const Index> counts, Index rows) {
  Index values = 0, ties = 0;
  for (const Index count : counts) {
    values += count > 0 ? 1 : 0;
    ties += count * (count - 1);
  }
  return values <= std::min<Index>(10, rows / 2) || ties >= (rows * (rows - 1) + 9) / 10;
}

std::vector<Index> counts_of_keys(std::vector<std::uint64_t> keys) {
  std::ranges::sort(keys);
  std::vector<Index> counts;
  for (std::size_t k = 0; k < keys.size(); ++k) {
    if (k == 0 || keys[k] != keys[k - 1]) counts.push_back(0);
    ++counts.back();
  }
  return counts;
}

// Merging values into buckets can only lower their number and add ties. So if the buckets are not few-valued, neither
// are the values; and if no bucket holds two values, the buckets are the values. Only the other columns need a sort.
template <class ValueAt>
bool values_are_few(Index rows, const ValueAt& value_at) {
  const auto key_at = [&](Index position) { return value_key(value_at(position)); };

  std::array<Index, 1 << bucket_bits> counts{};
  for (Index position = 0; position < rows; ++position) ++counts[bucket_of(key_at(position))];
  if (!counts_are_few_valued(counts, rows)) return false;

  std::array<std::optional<std::uint64_t>, 1 << bucket_bits> first_keys;
  bool merged = false;
  for (Index position = 0; position < rows && !merged; ++position) {
    const std::uint64_t key = key_at(position);
    std::optional<std::uint64_t>& first = first_keys[bucket_of(key)];
    if (!first) first = key;
    merged = *first != key;
  }
  if (!merged) return true;

  std::vector<std::uint64_t> keys(rows);
  for (Index position = 0; position < rows; ++position) keys[position] = key_at(position);
  return counts_are_few_valued(counts_of_keys(std::move(keys)), rows);
}

}  // namespace

bool is_few_valued(const Design& design, int variable) {
  if (design.rows() == design.data().rows)
    return is_few_valued(design.data(), variable);  // Quicker in their own order.
  return values_are_few(design.rows(),
                        [&](Index position) { return design.data()(design.source_row(position), variable); });
}

bool is_few_valued(MatrixView data, int variable) {
  return values_are_few(data.rows, [&](Index row) { return data(row, variable); });
}

}  // namespace causalci::detail
