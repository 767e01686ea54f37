// A hash table in two arrays. The search is mostly look-ups, which in std::unordered_map miss the cache three times
// each.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "order_search/step_test.hpp"

namespace causalci::detail {

// Keyed by a Step or a VariableSet. Entries stay in the order in which they arrived. Adding one may move the others.
template <class Key, class Value>
class FlatMap {
 public:
  FlatMap() = default;
  // With room for this many entries.
  explicit FlatMap(std::size_t room) : slots_(std::bit_ceil(2 * room + 1)) { entries_.reserve(room); }

  auto begin() const { return entries_.begin(); }
  auto end() const { return entries_.end(); }
  std::size_t size() const { return entries_.size(); }

  // Null if the key is absent.
  const Value* find(const Key& key) const {
    if (entries_.empty()) return nullptr;
    const Slot& slot = slots_[slot_of(key, hash_of(key))];
    return slot.entry == vacant ? nullptr : &entries_[slot.entry].second;
  }
  bool contains(const Key& key) const { return find(key) != nullptr; }

  // Returns whether the key is new.
  bool set(const Key& key, const Value& value) {
    if (2 * entries_.size() >= slots_.size()) grow();
    const std::uint32_t hash = hash_of(key);
    Slot& slot = slots_[slot_of(key, hash)];
    if (slot.entry != vacant) {
      entries_[slot.entry].second = value;
      return false;
    }
    slot = {hash, static_cast<std::uint32_t>(entries_.size())};
    entries_.emplace_back(key, value);
    return true;
  }

 private:
  static constexpr std::uint32_t vacant = ~std::uint32_t{0};
  static constexpr std::size_t least_slots = 16;

  struct Slot {
    std::uint32_t hash = 0, entry = vacant;
  };

  static std::uint32_t hash_of(const Key& key) {
    return static_cast<std::uint32_t>((std::uint64_t{StepHash()(key)} * 0x9E3779B97F4A7C15) >> 32);
  }

  // The key's slot, or the vacant one where it belongs. The slots are a power of 2, and at most half are taken.
  std::size_t slot_of(const Key& key, std::uint32_t hash) const {
    for (std::size_t k = hash;; ++k) {
      k &= slots_.size() - 1;
      if (slots_[k].entry == vacant || (slots_[k].hash == hash && entries_[slots_[k].entry].first == key)) return k;
    }
  }

  void grow() {
    const std::vector<Slot> old =
        std::exchange(slots_, std::vector<Slot>(slots_.empty() ? least_slots : 2 * slots_.size()));
    entries_.reserve(slots_.size() / 2);
    for (const Slot& slot : old) {
      if (slot.entry != vacant) slots_[slot_of(entries_[slot.entry].first, slot.hash)] = slot;
    }
  }

  std::vector<Slot> slots_;
  std::vector<std::pair<Key, Value>> entries_;
};

}  // namespace causalci::detail
