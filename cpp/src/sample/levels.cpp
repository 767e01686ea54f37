#include "sample/levels.hpp"

#include <algorithm>
#include <numeric>

namespace causalci::detail {

template <class Value>
void Levels::rank(const std::vector<Value>& labels) {
  std::vector<Value> distinct = labels;
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  std::vector<int> ranks(labels.size());
  for (std::size_t row = 0; row < labels.size(); ++row) {
    ranks[row] = static_cast<int>(std::ranges::lower_bound(distinct, labels[row]) - distinct.begin());
  }
  owned_ = std::make_shared<const std::vector<int>>(std::move(ranks));
  codes_ = *owned_;
  size_ = static_cast<int>(distinct.size());
}

Levels::Levels(std::span<const int> codes) : codes_(codes) {
  if (codes.empty()) return;
  const auto [least, greatest] = std::ranges::minmax(codes);
  if (least >= 0 && greatest < std::ssize(codes)) {
    size_ = greatest + 1;
  } else {
    rank(std::vector(codes.begin(), codes.end()));
  }
}

Levels::Levels(MatrixView data, Index column) {
  std::vector<double> labels(data.rows);
  for (Index row = 0; row < data.rows; ++row) labels[row] = data(row, column);
  rank(labels);
}

void Levels::sort(std::vector<Index>& rows) const {
  if (empty() || std::ranges::is_sorted(rows, {}, [&](Index row) { return codes_[row]; })) return;
  std::vector<Index> next(size_ + 1), sorted(rows.size());
  for (const Index row : rows) ++next[codes_[row] + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const Index row : rows) sorted[next[codes_[row]]++] = row;
  rows = std::move(sorted);
}

}  // namespace causalci::detail
