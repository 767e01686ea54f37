// Numbers distinct keys 0, 1, 2, ... in the order in which they arrive.
#pragma once

#include <bit>
#include <cstdint>
#include <limits>
#include <vector>

#include "runtime/memory.hpp"
#include "runtime/parallel.hpp"

namespace causalci::detail {

// An open-addressed hash table, at most half full, of keys that are `words` 64-bit words long.
class StateTable {
 public:
  using Index = std::uint32_t;

  StateTable(std::size_t words, MemoryBudget& memory, Monitor& monitor);

  // Empties the table, and makes room for about this many keys.
  void clear(std::size_t expected);
  Index size() const { return size_; }
  std::size_t words() const { return words_; }
  // Valid until the next key is added.
  const std::uint64_t* key(Index index) const { return &keys_[index * words_]; }

  // The table uses the high bits, so callers may share keys out among tables by the low ones.
  static std::uint32_t hash(const std::uint64_t* key, std::size_t words) {
    constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
    const auto mix = [](std::uint64_t value) { return value * golden_ratio ^ (value * golden_ratio >> 32); };
    std::uint64_t mixed = mix(key[0]);
    for (std::size_t word = 1; word < words; ++word) mixed = mix(mixed ^ key[word]);
    return static_cast<std::uint32_t>((mixed * golden_ratio) >> 32);
  }

  // Starts the key's slot on its way from memory.
  void prefetch([[maybe_unused]] std::uint32_t key_hash) const {
#if defined(__GNUC__)
    __builtin_prefetch(&slots_[key_hash >> shift_]);
#endif
  }

  // The key's index. It is new if that equals the size before the call.
  Index find_or_add(const std::uint64_t* key) { return find_or_add(key, hash(key, words_)); }
  Index find_or_add(const std::uint64_t* key, std::uint32_t key_hash) {
    std::size_t slot = key_hash >> shift_;
    for (; slots_[slot].index != vacant; slot = (slot + 1) & (slots_.size() - 1)) {
      if (slots_[slot].hash == key_hash && has_key(slots_[slot].index, key)) return slots_[slot].index;
    }
    return add(slot, key, key_hash);
  }

 private:
  static constexpr Index vacant = std::numeric_limits<Index>::max();
  struct Slot {
    Index index = vacant;
    std::uint32_t hash = 0;
  };

  bool has_key(Index index, const std::uint64_t* other) const {
    std::size_t word = 0;
    while (word < words_ && key(index)[word] == other[word]) ++word;
    return word == words_;
  }
  Index add(std::size_t slot, const std::uint64_t* key, std::uint32_t key_hash);
  void allocate(std::size_t slot_count);
  void double_slots();

  std::size_t words_;
  Monitor* monitor_;
  MemoryCharge charge_;
  Index size_ = 0;
  int shift_ = 0;  // Takes a hash to its first slot.
  std::vector<Slot> slots_;
  std::vector<std::uint64_t> keys_;
};

}  // namespace causalci::detail
