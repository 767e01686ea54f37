// Columns of labels: categories and clusters.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "numeric/dense.hpp"

namespace causalci::detail {

// Each row's level as a number below size(), in the order of the labels. Some numbers may go unused.
class Levels {
 public:
  Levels() = default;
  // Borrows the codes if they are small enough to serve as they are.
  explicit Levels(std::span<const int> codes);
  // Of a column whose numbers are labels.
  Levels(MatrixView data, Index column);

  bool empty() const { return codes_.empty(); }
  int size() const { return size_; }
  int operator[](Index row) const { return codes_[row]; }
  const int* data() const { return codes_.data(); }

  // Puts rows in the order of their levels, in linear time. Those of one level keep their order.
  void sort(std::vector<Index>& rows) const;

 private:
  template <class Value>
  void rank(const std::vector<Value>& labels);

  std::shared_ptr<const std::vector<int>> owned_;
  std::span<const int> codes_;
  int size_ = 0;
};

}  // namespace causalci::detail
