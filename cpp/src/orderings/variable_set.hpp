#pragma once

#include <array>
#include <bit>
#include <compare>
#include <cstdint>
#include <vector>

#include "causalci/options.hpp"

namespace causalci::detail {

// A set of variables below max_variables.
struct VariableSet {
  static constexpr int word_count = max_variables / 64;
  std::array<std::uint64_t, word_count> words{};

  bool contains(int v) const { return ((words[v >> 6] >> (v & 63)) & 1) != 0; }
  void insert(int v) { words[v >> 6] |= std::uint64_t{1} << (v & 63); }
  void erase(int v) { words[v >> 6] &= ~(std::uint64_t{1} << (v & 63)); }

  bool includes(const VariableSet& other) const {
    std::uint64_t missing = 0;
    for (int k = 0; k < word_count; ++k) missing |= other.words[k] & ~words[k];
    return missing == 0;
  }
  int size() const {
    int count = 0;
    for (const std::uint64_t word : words) count += word == 0 ? 0 : std::popcount(word);  // A call, if portable.
    return count;
  }
  // The least member that is at least v; max_variables if there is none.
  int first_from(int v) const {
    for (; v < max_variables; v = (v | 63) + 1) {
      if (const std::uint64_t rest = words[v >> 6] >> (v & 63); rest != 0) return v + std::countr_zero(rest);
    }
    return max_variables;
  }
  // Lists the variables below `count` that are not members, in ascending order.
  void list_others(int count, std::vector<int>& others) const {
    others.clear();
    for (int first = 0; first < count; first += 64) {
      const std::uint64_t in_range =
          count - first >= 64 ? ~std::uint64_t{0} : (std::uint64_t{1} << (count - first)) - 1;
      for (std::uint64_t bits = ~words[first / 64] & in_range; bits != 0; bits &= bits - 1) {
        others.push_back(first + std::countr_zero(bits));
      }
    }
  }
  // The least variable in just one of the sets; max_variables if they are equal.
  int first_difference(const VariableSet& other) const {
    for (int k = 0; k < word_count; ++k) {
      if (words[k] != other.words[k]) return 64 * k + std::countr_zero(words[k] ^ other.words[k]);
    }
    return max_variables;
  }
  VariableSet& operator|=(const VariableSet& other) {
    for (int k = 0; k < word_count; ++k) words[k] |= other.words[k];
    return *this;
  }
  VariableSet& operator&=(const VariableSet& other) {
    for (int k = 0; k < word_count; ++k) words[k] &= other.words[k];
    return *this;
  }

  // Written out, because std::array's == calls memcmp, and libc++ 16 has no <=> for it.
  friend bool operator==(const VariableSet& a, const VariableSet& b) { return a.first_difference(b) == max_variables; }
  friend std::strong_ordering operator<=>(const VariableSet& a, const VariableSet& b) {
    for (int k = 0; k < word_count; ++k) {
      if (a.words[k] != b.words[k]) return a.words[k] <=> b.words[k];
    }
    return std::strong_ordering::equal;
  }
};

}  // namespace causalci::detail
