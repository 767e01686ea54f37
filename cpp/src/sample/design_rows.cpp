#include "sample/design_rows.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "runtime/checks.hpp"

namespace causalci::detail {

Index occupied_levels(const std::vector<int>& sizes) { return std::ssize(sizes) - std::ranges::count(sizes, 0); }

DesignRows::DesignRows(MatrixView data, const CommonOptions& options, const DesignOptions& extras)
    : rows_(extras.rows.begin(), extras.rows.end()), size_(extras.rows.empty() ? data.rows : std::ssize(rows_)) {
  const bool rearranged = !extras.weights.empty() || !extras.cluster.empty() || !options.categories.empty();
  if (rearranged && rows_.empty()) rows_ = first_rows(data.rows);
  for (const Category& category : options.categories) categories_.emplace_back(category.codes);
  if (!extras.weights.empty()) drop_unweighted(extras.weights, data.rows);
  if (!categories_.empty() && !extras.keep_singletons) drop_singletons(data, options);

  Index most_levels = 0;
  for (int k = 0; k < std::ssize(categories_); ++k) {
    const Index levels = occupied_levels(level_sizes(categories_[k]));
    if (levels > most_levels) absorbed_ = k;
    most_levels = std::max(most_levels, levels);
  }
  if (!extras.cluster.empty()) {
    if (absorbed_ >= 0) categories_[absorbed_].sort(rows_);
    clusters_ = Clusters(extras.cluster, data.rows, std::move(rows_));
    rows_ = std::exchange(clusters_.rows, {});
  }
  if (!extras.weights.empty()) {
    double largest = 0;
    for (const Index row : rows_) largest = std::max(largest, extras.weights[row]);
    root_weights_.reserve(size_);
    for (const Index row : rows_) root_weights_.push_back(std::sqrt(extras.weights[row]) / std::sqrt(largest));
    least_weight_ = std::pow(std::ranges::min(root_weights_), 2);
  }
  total_levels();
  if (size_ == data.rows && std::ranges::is_sorted(rows_)) rows_ = std::vector<Index>();  // Frees them.
}

void DesignRows::drop_unweighted(std::span<const double> weights, Index data_rows) {
  if (std::ssize(weights) != data_rows) {
    throw OptionError("weights",
                      text("there are ", weights.size(), " weights for ", data_rows, " rows; give one for each row"));
  }
  for (const Index row : rows_) {
    if (weights[row] >= 0 && std::isfinite(weights[row])) continue;
    throw DataError("weights",
                    text("the weight of row ", row, " (counting from 0) is ", weights[row],
                         ", but a sampling weight is finite and not negative; correct it, or remove the row"));
  }
  const auto dropped = std::erase_if(rows_, [&](Index row) { return weights[row] == 0; });
  if (rows_.empty()) throw DataError("weights", "every row has weight 0; correct the weights");
  size_ = std::ssize(rows_);
  if (dropped == 0) return;
  notes_.push_back({.code = "zero_weights",
                    .message = text(dropped, " row(s) have weight 0, and were left out"),
                    .kind = DiagnosticKind::data});
}

// Leaving out one category's singletons may make some in another.
void DesignRows::drop_singletons(MatrixView data, const CommonOptions& options) {
  std::vector<Index> dropped(categories_.size());
  for (Index before = size_ + 1; size_ < before;) {
    before = size_;
    for (std::size_t k = 0; k < categories_.size(); ++k) {
      const std::vector<int> sizes = level_sizes(categories_[k]);
      if (std::ranges::count(sizes, 1) == 0) continue;
      dropped[k] +=
          static_cast<Index>(std::erase_if(rows_, [&](Index row) { return sizes[categories_[k][row]] == 1; }));
      size_ = std::ssize(rows_);
      if (size_ > 0) continue;
      throw DataError("categories",
                      text("every row is alone in its level of category ", category_name(options, k),
                           ", or of another, so nothing is left to compare; merge levels, or leave it out"));
    }
  }
  for (std::size_t k = 0; k < categories_.size(); ++k) {
    if (dropped[k] == 0) continue;
    notes_.push_back(
        {.code = "levels_seen_once",
         .message = text("category ", category_name(options, k), " has ", dropped[k],
                         " level(s) seen only once; such a row says nothing about any effect, and was left out"),
         .columns = {static_cast<int>(data.cols + options.adjust_for.cols + static_cast<Index>(k))},
         .kind = DiagnosticKind::data});
  }
}

std::vector<int> DesignRows::level_sizes(const Levels& levels) const {
  std::vector<int> sizes(levels.size());
  for (Index position = 0; position < size_; ++position) ++sizes[levels[(*this)[position]]];
  return sizes;
}

void DesignRows::total_levels() {
  absorbed_sizes_ = absorbed_ < 0 ? std::vector{static_cast<int>(size_)} : level_sizes(categories_[absorbed_]);
  levels_.resize(absorbed_ < 0 ? 0 : size_);
  for (Index position = 0; position < std::ssize(levels_); ++position)
    levels_[position] = level_of_row((*this)[position]);
  absorbed_weights_.assign(absorbed_sizes_.begin(), absorbed_sizes_.end());
  if (!weighted()) return;
  std::ranges::fill(absorbed_weights_, 0);
  for (Index position = 0; position < size_; ++position) absorbed_weights_[level(position)] += weight(position);
}

DesignRows DesignRows::without(Index first, Index count) const {
  DesignRows rest = *this;
  const auto erase = [&](auto& values) { values.erase(values.begin() + first, values.begin() + first + count); };
  if (rest.rows_.empty()) rest.rows_ = first_rows(size_);
  erase(rest.rows_);
  if (weighted()) erase(rest.root_weights_);
  rest.size_ -= count;
  rest.clusters_ = {};
  rest.total_levels();
  return rest;
}

}  // namespace causalci::detail
