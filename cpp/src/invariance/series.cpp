#include "invariance/series.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "runtime/checks.hpp"

namespace causalci::detail::invariance {
namespace {

struct Extent {
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
  double mean = 0;  // Not finite if an entry is not.
};

void widen(Extent& extent, const double* values, Index count, double weight) {
  double low = extent.low, high = extent.high, mean = 0;
#pragma omp simd reduction(min : low) reduction(max : high) reduction(+ : mean)
  for (Index k = 0; k < count; ++k) {
    const double value = values[k];
    low = value < low ? value : low;
    high = value > high ? value : high;
    mean += weight * value;
  }
  extent = {low, high, extent.mean + mean};
}

void check_extent(const Extent& extent, const Column& column, Index rows, const std::string& name) {
  for (Index row = 0; row < rows && !std::isfinite(extent.mean); ++row) {
    if (std::isfinite(column.values[row * column.stride])) continue;
    throw DataError(text("column ", name, " has a NaN or infinite value in row ", row,
                         " (counting from 0); remove such rows, and mark the gaps in kept_rows"));
  }
  if (extent.low == extent.high) {
    throw DataError(text("column ", name, " is constant (always ", extent.low, "); leave it out"));
  }
  // The trend statistic squares coefficients in the data's own units.
  if (const double spread = extent.high - extent.low; !(spread > 1e-120 && spread < 1e120)) {
    throw DataError(text("column ", name, " has a spread outside 1e-120 to 1e120; change its unit"));
  }
}

Partition group_by_environment(const std::vector<Index>& rows, const std::vector<int>& environments) {
  Partition partition{std::vector<Index>(rows.size()), std::vector<Index>(std::ranges::max(environments) + 2), {}};
  for (const Index row : rows) ++partition.starts[environments[row] + 1];
  std::partial_sum(partition.starts.begin(), partition.starts.end(), partition.starts.begin());
  std::vector<Index> next = partition.starts;
  for (const Index row : rows) partition.rows[next[environments[row]]++] = row;
  return partition;
}

}  // namespace

Index Partition::smallest_block() const {
  Index smallest = 0;
  for (Index block = 1; block < blocks(); ++block) {
    if (size(block) < size(smallest)) smallest = block;
  }
  return smallest;
}

Series::Series(MatrixView data, int target, const std::vector<int>& predictors, const InvarianceOptions& options,
               Monitor& monitor)
    : data_(data), target_(target), options_(options), monitor_(monitor) {
  for (Index position = 0; position < std::ssize(options.kept_rows); ++position) {
    if (options.kept_rows[position]) positions_.push_back(position);
  }
  if (!options.grid.empty()) read_grid();
  const bool lagged = options.lags_by_aic || std::ranges::max(options.lags) > 0;
  std::vector<int> used;
  for (int index = 0; index < data.cols + options.adjust_for.cols; ++index) {
    const bool covariate = index >= data.cols;
    const MatrixView& view = covariate ? options.adjust_for : data;
    columns_.push_back({view.data + (covariate ? index - data.cols : index) * view.col_stride, view.row_stride});
    if (lagged || covariate || index == target || std::ranges::count(predictors, index) > 0) used.push_back(index);
  }
  measure_columns(used);
}

void Series::measure_columns(const std::vector<int>& used) {
  constexpr Index slice = 256;  // Data stored by rows stay in the cache from one column to the next.
  std::vector<Extent> extents(columns_.size());
  std::vector<double> copy(slice);  // Summing a copy gives the same bits for any layout.
  for (Index first = 0; first < rows(); first += slice) {
    monitor_.check();
    for (const int index : used) {
      const Column& column = columns_[index];
      const Index count = std::min(slice, rows() - first);
      for (Index k = 0; k < count; ++k) copy[k] = column.values[(first + k) * column.stride];
      widen(extents[index], copy.data(), count, 1 / static_cast<double>(rows()));
    }
  }
  for (const int index : used) {
    const Extent& extent = extents[index];
    Column& column = columns_[index];
    check_extent(extent, column, rows(), column_name(options_, index));
    column.shift = std::clamp(extent.mean, extent.low, extent.high);
    column.scale = std::ldexp(1.0, -std::ilogb(extent.high - extent.low));
    column.key = (column.values[0] - column.shift) / (extent.high - extent.low);
  }
}

void Series::read_grid() {
  const Index length = original_rows();
  grid_ = options_.grid;
  if (std::ranges::adjacent_find(grid_, std::greater_equal{}) != grid_.end()) {
    throw OptionError("grid", "the grid's cut points must increase strictly");
  }
  if (grid_.front() > 0 && grid_.back() < length) {
    grid_.insert(grid_.begin(), 0);
    grid_.push_back(length);
  }
  if (grid_.front() != 0 || grid_.back() != length) {
    throw OptionError("grid", text("the grid runs from ", grid_.front(), " to ", grid_.back(),
                                   ", but cut points count rows: ", "start at 0 and end at ", length,
                                   ", or give only the cut points between those"));
  }
  if (const Index blocks = std::ssize(grid_) - 1; blocks < 2 || blocks > most_blocks) {
    throw OptionError("grid", text("the grid must have from 2 to ", most_blocks, " blocks, but has ", blocks));
  }
}

std::vector<int> Series::in_canonical_order(std::vector<int> columns) const {
  std::ranges::sort(columns, {}, [&](int index) { return std::pair(columns_[index].key, index); });
  return columns;
}

std::vector<Index> Series::usable_rows(int lags) const {
  std::vector<Index> usable(std::max<Index>(rows() - lags, 0));
  std::iota(usable.begin(), usable.end(), Index{lags});
  if (!positions_.empty()) {
    std::erase_if(usable, [&](Index row) { return positions_[row] - positions_[row - lags] != lags; });
  }
  return usable;
}

Index Series::least_block_size(Index regressor_count) const {
  const Traits& traits = traits_of(options_.test);
  return traits.regresses ? regressor_count + 1 : traits.uses_blocks ? 2 : 0;
}

// A variance with only a few degrees of freedom makes the ratios so wild that they drown any signal.
Index Series::ample_block_size(Index regressor_count) const {
  return traits_of(options_.test).regresses ? std::max(2 * regressor_count, regressor_count + 8) : 8;
}

Partition Series::partition(int lags, Index set_size) const {
  if (!options_.environments.empty()) return group_by_environment(usable_rows(lags), options_.environments);
  Partition partition{usable_rows(lags), {}, grid_};
  const std::vector<Index>& usable = partition.rows;
  if (!grid_.empty()) {
    for (const Index cut : grid_) {
      const auto first = std::ranges::partition_point(usable, [&](Index row) { return position(row) < cut; });
      partition.starts.push_back(first - usable.begin());
    }
    return partition;
  }
  const Index count = std::ssize(usable);
  const Index logarithm = std::lround(std::log(static_cast<double>(std::max<Index>(count, 1))));
  const Index affordable = count / ample_block_size(regressors(lags, set_size));
  const Index blocks = options_.blocks ? *options_.blocks : std::max<Index>(std::min(logarithm, affordable), 2);
  for (Index block = 0; block <= blocks; ++block) {
    const Index start = block * count / blocks;
    partition.starts.push_back(start);
    partition.grid.push_back(start == 0 ? 0 : position(usable[start - 1]) + 1);
  }
  partition.grid.back() = original_rows();
  return partition;
}

Partition Series::checked_partition(int lags, Index set_size) const {
  Partition checked = partition(lags, set_size);
  const Index count = regressors(lags, set_size), usable = std::ssize(checked.rows);
  if (usable <= count) {
    throw DataError(text("too few rows: a regression with ", count, " coefficients needs at least ", count + 1,
                         ", but ", usable, " can be used", lags > 0 ? text(" with ", lags, " lag(s)") : "",
                         "; add rows, or use fewer predictors or lags"));
  }
  const Index block = checked.smallest_block(), needed = least_block_size(count);
  if (checked.size(block) < needed) {
    const Traits& traits = traits_of(options_.test);
    const char* remedy = checked.grid.empty()                     ? "join or drop small environments"
                         : checked.blocks() > 2 || !grid_.empty() ? "use a grid with larger blocks"
                                                                  : "add rows";
    throw DataError(checked.grid.empty() ? "environments" : "grid",
                    text(block_name(checked, block), " has ", checked.size(block), " usable row(s), but the test '",
                         traits.name, "' needs at least ", needed, " in each; ", remedy,
                         traits.regresses ? ", use fewer predictors or lags, or use the test 'block.decoupled'" : ""));
  }
  return checked;
}

int Series::most_lags(Index set_size) const {
  if (options_.max_lags) return *options_.max_lags;
  const bool by_default = grid_.empty() && !options_.blocks && options_.environments.empty();
  for (int lags = 10; lags > 0; --lags) {
    monitor_.check();
    const Partition trial = partition(lags, set_size);
    const Index count = regressors(lags, set_size);
    const Index needed = by_default ? ample_block_size(count) : least_block_size(count);
    if (count > most_regressors || std::ssize(trial.rows) < 2 * count) continue;
    if (trial.size(trial.smallest_block()) >= needed) return lags;
  }
  return 0;
}

std::string Series::block_name(const Partition& partition, Index block) const {
  if (partition.grid.empty()) {
    const std::vector<std::string>& names = options_.environment_names;
    return text("environment ", block < std::ssize(names) ? names[block] : std::to_string(block));
  }
  return text("block ", block + 1, " of ", partition.blocks(), " (between cut points ", partition.grid[block], " and ",
              partition.grid[block + 1], ")");
}

}  // namespace causalci::detail::invariance
