// Memory limits. Whatever grows with the search is charged to a budget, so that it ends in an error, not a kill.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "causalci/options.hpp"

namespace causalci::detail {

// The options' limit or 2 GiB, lowered to fit what the process's resource limits and control group leave free.
std::size_t memory_allowed(const CommonOptions& options);

// Counts one job's bytes, from any thread.
class MemoryBudget {
 public:
  explicit MemoryBudget(const CommonOptions& options, std::size_t at_most = SIZE_MAX);

  // Throws SearchLimitError, naming the remedies, if the bytes would pass the limit.
  void take(std::size_t bytes);
  void give_back(std::size_t bytes) { used_ -= bytes; }
  std::size_t limit();

 private:
  const CommonOptions& options_;
  std::size_t at_most_;
  std::atomic<std::size_t> limit_{0};  // Looked up once the job is large enough for it to matter.
  std::atomic<std::size_t> used_{0};
};

// Bytes held until the end of a scope.
class MemoryCharge {
 public:
  explicit MemoryCharge(MemoryBudget& budget, std::size_t bytes = 0) : budget_(&budget) { resize(bytes); }
  MemoryCharge(MemoryCharge&& other) noexcept : budget_(other.budget_), bytes_(std::exchange(other.bytes_, 0)) {}
  MemoryCharge& operator=(MemoryCharge&& other) noexcept {
    std::swap(budget_, other.budget_);
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~MemoryCharge() { budget_->give_back(bytes_); }

  std::size_t bytes() const { return bytes_; }
  void resize(std::size_t bytes) {
    bytes > bytes_ ? budget_->take(bytes - bytes_) : budget_->give_back(bytes_ - bytes);
    bytes_ = bytes;
  }

 private:
  MemoryBudget* budget_;
  std::size_t bytes_ = 0;
};

// A charged sequence of plain values in fixed blocks. Unlike a vector, it never needs room for two copies of itself.
template <class Value>
class BlockVector {
 public:
  explicit BlockVector(MemoryBudget& budget, std::size_t size = 0, const Value& value = {}) : charge_(budget) {
    while (size_ < size) push_back(value);
  }

  std::size_t size() const { return size_; }
  Value& operator[](std::size_t index) { return blocks_[index / block_size][index % block_size]; }
  const Value& operator[](std::size_t index) const { return blocks_[index / block_size][index % block_size]; }

  void push_back(const Value& value) {
    grow(size_ + 1);
    (*this)[size_ - 1] = value;
  }

  // Leaves the new values default-initialised, so that threads can be the first to touch their memory.
  void grow(std::size_t size) {
    while (size > blocks_.size() * block_size) {
      charge_.resize((blocks_.size() + 1) * block_size * sizeof(Value));
      blocks_.emplace_back(new Value[block_size]);
    }
    size_ = size;
  }

  void truncate(std::size_t size) {
    size_ = size;
    blocks_.resize((size + block_size - 1) / block_size);
    charge_.resize(blocks_.size() * block_size * sizeof(Value));
  }

 private:
  static constexpr std::size_t block_size = 1024;
  MemoryCharge charge_;
  std::vector<std::unique_ptr<Value[]>> blocks_;
  std::size_t size_ = 0;
};

}  // namespace causalci::detail
