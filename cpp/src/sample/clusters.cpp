#include "sample/clusters.hpp"

#include <numeric>

#include "runtime/checks.hpp"
#include "sample/levels.hpp"

namespace causalci::detail {
namespace {

// Coverage is checked by simulation from this many clusters up.
constexpr Index enough_clusters = 40;

}  // namespace

std::vector<Index> first_rows(Index count) {
  std::vector<Index> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

Clusters::Clusters(std::span<const int> codes, Index row_count) {
  if (!codes.empty()) *this = Clusters(codes, row_count, first_rows(row_count));
}

Clusters::Clusters(std::span<const int> codes, Index row_count, std::vector<Index> used_rows)
    : rows(std::move(used_rows)) {
  if (std::ssize(codes) != row_count) {
    throw OptionError(
        "cluster", text("there are ", codes.size(), " cluster codes for ", row_count, " rows; give one for each row"));
  }
  Levels(codes).sort(rows);
  for (Index position = 0; position < std::ssize(rows); ++position) {
    if (position == 0 || codes[rows[position]] != codes[rows[position - 1]]) starts.push_back(position);
  }
  starts.push_back(std::ssize(rows));
  if (count() < 2) {
    throw DataError("cluster",
                    "all the rows are in one cluster, so nothing measures the sampling error; choose a cluster "
                    "column that parts the rows into many independent groups");
  }
}

void Clusters::arrange(double* column) const {
  const std::vector<double> original(column, column + rows.size());
  for (std::size_t position = 0; position < rows.size(); ++position) column[position] = original[rows[position]];
}

std::vector<Diagnostic> cluster_diagnostics(const Clusters& clusters) {
  if (clusters.empty() || clusters.count() >= enough_clusters) return {};
  Diagnostic few;
  few.code = "few_clusters";
  few.kind = DiagnosticKind::caution;
  few.message = text("there are only ", clusters.count(), " clusters; with fewer than ", enough_clusters,
                     " the stated confidence is approximate, above all if they differ much in size, so treat a "
                     "narrow verdict with care");
  return {few};
}

}  // namespace causalci::detail
