#include "invariance/hsic.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "invariance/pair_distances.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail::invariance {
namespace {

// The median distance between two of 1, ..., rows: rows - t pairs are t apart.
double median_time_distance(Index rows) {
  const Index rank = rows * (rows - 1) / 4;
  Index distance = 0;
  for (Index within = 0; within <= rank; within += rows - distance) ++distance;
  return static_cast<double>(distance);
}

}  // namespace

Hsic::Hsic(Index rows, Monitor& monitor) : monitor_(monitor), time_(rows) {
  // Cholesky's method with pivoting, until no diagonal entry is left above 1e-13.
  const double width = median_time_distance(rows);
  VectorXd left = VectorXd::Ones(rows);
  Index pivot = 0;
  for (int col = 0; col < features && left.maxCoeff(&pivot) > 1e-13; ++col) {
    const Features pivot_row = time_[pivot];
    const double scale = 1 / std::sqrt(left[pivot]);
    for (Index row = 0; row < rows; ++row) {
      if (row % 65536 == 0) monitor.check();
      const double distance = static_cast<double>(row - pivot) / width;
      const double entry = scale * (std::exp(-distance * distance) - dot(time_[row].values, pivot_row.values, col));
      time_[row][col] = entry;
      left[row] -= entry * entry;
    }
  }
  Features sum{};
  for (const Features& row : time_) each_lane<features>([&](int k) { sum[k] += row[k]; });
  for (Features& row : time_) each_lane<features>([&](int k) { row[k] -= sum[k] / static_cast<double>(rows); });

  // g(t) = exp(-2 (t - z)^2) solves g' = 4 (z - t) g.
  for (int node = 0; node < nodes; ++node) {
    const double z = (node - (nodes - 1) / 2.0) * spacing;
    auto& terms = series_[node];
    terms[0] = std::exp(-2 * z * z);
    terms[1] = 4 * z * terms[0];
    for (int power = 2; power < powers; ++power) terms[power] = 4 * (z * terms[power - 1] - terms[power - 2]) / power;
  }
}

// A bucket sort: unit length gives the residuals' scale, and most buckets then hold one or two.
void Hsic::sort(const double* residuals, SortedResiduals& sorted, Scratch& scratch) const {
  const Index rows = std::ssize(time_), buckets = 2 * rows;
  const double root_rows = std::sqrt(static_cast<double>(rows)), last = static_cast<double>(buckets - 1);
  const auto bucket_of = [&](Index row) {
    return static_cast<Index>(std::clamp((residuals[row] * root_rows / 7 + 0.5) * last, 0.0, last));
  };
  std::vector<Index>& ends = scratch.bucket_ends;
  ends.assign(buckets + 1, 0);
  for (Index row = 0; row < rows; ++row) ++ends[bucket_of(row) + 1];
  const bool crowded = std::ranges::max(ends) > 16;
  std::partial_sum(ends.begin(), ends.end(), ends.begin());
  sorted.rows.resize(rows);
  sorted.values.resize(rows);
  for (Index row = 0; row < rows; ++row) sorted.rows[ends[bucket_of(row)]++] = row;
  for (Index bucket = 0, first = 0; crowded && bucket < buckets; first = ends[bucket++]) {
    if (ends[bucket] - first <= 16) continue;
    monitor_.check();
    std::sort(sorted.rows.begin() + first, sorted.rows.begin() + ends[bucket],
              [&](Index a, Index b) { return residuals[a] < residuals[b]; });
  }
  for (Index next = 0; next < rows; ++next) {
    const Index row = sorted.rows[next];
    Index place = next;
    for (; place > 0 && sorted.values[place - 1] > residuals[row]; --place) {
      sorted.values[place] = sorted.values[place - 1];
      sorted.rows[place] = sorted.rows[place - 1];
    }
    sorted.values[place] = residuals[row];
    sorted.rows[place] = row;
  }
  // If most residuals are tied, if only up to rounding, h is 2e-6, as in the dHSIC package.
  const double median = median_distance(sorted.values, scratch.distances, monitor_);
  sorted.width = median * root_rows > 1e-12 ? median : std::sqrt(2e-6);
}

// moments[p] is the sum, over the cell's residuals, of offset^p times the features of the residual's time.
void Hsic::add_cell(const SortedResiduals& sorted, const std::uint32_t* times, Index first, Index end, double origin,
                    double centre, Features* moments) const {
  constexpr Index group = 32;
  const double scale = 1 / sorted.width;
  Features gathered[group];
  double offsets[group] = {}, weights[group];
  for (int power = 0; power < powers; ++power) each_lane<features>([&](int k) { moments[power][k] = 0; });
  for (; first < end; first += group) {
    const Index count = std::min(group, end - first);
    for (Index point = 0; point < count; ++point) {
      const Index row = sorted.rows[first + point];
      const Features& source = time_[times != nullptr ? times[row] : row];
      each_lane<features>([&](int k) { gathered[point][k] = source[k]; });
      offsets[point] = (sorted.values[first + point] - origin) * scale - centre;
    }
    each_lane<group>([&](int point) { weights[point] = 1; });
    for (int power = 0; power < powers; ++power) {
      combine(weights, gathered, count, [&](int k, double sum) { moments[power][k] += sum; });
      each_lane<group>([&](int point) { weights[point] *= offsets[point]; });
    }
  }
}

double Hsic::statistic(const SortedResiduals& sorted, const std::uint32_t* times) const {
  const std::vector<double>& values = sorted.values;
  const Index rows = std::ssize(values);
  const double cells_per_unit = 1 / (sorted.width * spacing);
  const double sum = run_vectorised([&] {
    Features window[nodes] = {};  // A ring of the nodes within reach of the present cell.
    Features moments[powers], squares{};
    const auto retire = [&](Index from, Index count) {
      for (Index node = from; node < from + count; ++node) {
        Features& done = window[node % nodes];
        each_lane<features>([&](int k) {
          squares[k] += done[k] * done[k];
          done[k] = 0;
        });
      }
    };
    double origin = values[0];
    Index cell = 0;
    for (Index first = 0, end = 0; first < rows; first = end) {
      if (rows > 10000) monitor_.check();
      const double reached = (values[first] - origin) * cells_per_unit;
      if (reached >= static_cast<double>(cell + nodes)) {  // Nothing reaches across this gap, so start afresh.
        retire(0, nodes);
        origin = values[first];
        cell = 0;
      } else {
        retire(cell, static_cast<Index>(reached) - cell);
        cell = static_cast<Index>(reached);
      }
      const auto boundary = static_cast<double>(cell + 1);
      while (end < rows && (values[end] - origin) * cells_per_unit < boundary) ++end;
      add_cell(sorted, times, first, end, origin, (boundary - 0.5) * spacing, moments);
      for (Index node = 0; node < nodes; ++node) {
        Features& target = window[(cell + node) % nodes];
        combine(series_[node].data(), moments, powers, [&](int k, double term) { target[k] += term; });
      }
    }
    retire(0, nodes);
    return std::accumulate(squares.values, squares.values + features, 0.0);
  });
  return 2 * std::numbers::inv_sqrtpi * spacing * sum / static_cast<double>(rows) / static_cast<double>(rows);
}

}  // namespace causalci::detail::invariance
