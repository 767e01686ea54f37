#include "adjustment/adjusted_sample.hpp"

#include <algorithm>
#include <mutex>
#include <utility>

#include "adjustment/row_block.hpp"
#include "numeric/factors.hpp"
#include "sample/design_factor.hpp"

namespace causalci::detail {
namespace {

// The formulas serve a row or cluster if the other rows keep this share of the information about every combination of
// the coefficients. They then lose at most six digits.
constexpr double least_share_kept = 1e-6;

// A weight this small beside the largest is as good as a far value: indicators can then fit a row almost exactly.
constexpr double least_ordinary_weight = 1e-8;

// Splines and indicators can determine a cause exactly, and leave more rounding than numbers do. In sums of squares.
constexpr double rounding_of_groups = 1e10;

// Copies a block's values to their rows of a column.
void store_rows(const double* values, const RowBlock& block, PaddedColumn& column) {
  std::copy_n(values, block.rows(), column.begin() + block.first_row());
}

}  // namespace

// Regresses the covariates out of the variables, and finds the rows or clusters that are too influential.
class AdjustedSample::Preparation {
 public:
  Preparation(AdjustedSample& sample, const DesignFactor& factor, Monitor& monitor)
      : sample_(sample),
        design_(*sample.design),
        rows_(design_.arrangement()),
        factor_(factor),
        monitor_(monitor),
        shares_kept_(sample.clusters->count(), 1) {}

  void run() {
    remove_covariates();
    screen_variables();
    for (Index cluster = 0; cluster < std::ssize(shares_kept_); ++cluster) {
      if (shares_kept_[cluster] >= least_share_kept) continue;
      const Index first = sample_.clusters->starts[cluster], count = sample_.clusters->starts[cluster + 1] - first;
      for (PaddedColumn& column : sample_.held_out) std::fill_n(column.begin() + first, count, 0);
      leave_out(first, count);
    }
  }

 private:
  void leave_out(Index first, Index count) {
    const Design rest = design_.without(first, count);
    sample_.left_out.emplace_back(design_factor(rest, monitor_).of_variables(), rest, rest.covariate_columns());
  }

  // Among the block's rows that the formulas still serve. Any thread may call it.
  void note_influential_rows(RowBlock& block) {
    const double* now = block.one_minus_leverage(0);
    const double* kept = sample_.one_minus_leverage.data() + block.first_row();
    if (VectorXd::Map(now, block.rows()).minCoeff() >= least_share_kept) return;
    const std::scoped_lock lock(mutex_);
    for (Index row = 0; row < block.rows(); ++row) {
      if (kept[row] <= 0 || now[row] >= least_share_kept) continue;
      influential_rows_.push_back(block.first_row() + row);
    }
  }

  void leave_out_influential_rows() {
    std::ranges::sort(influential_rows_);
    for (const Index row : std::exchange(influential_rows_, {})) {
      sample_.one_minus_leverage[row] = 0;
      leave_out(row, 1);
    }
  }

  void load(RowBlock& block) {
    design_.check_time(monitor_);
    const Index first = block.first_row();
    for (int slot = 0; slot < factor_.triangle.cols(); ++slot) {
      design_.load(factor_.design_column(slot), first, block.rows(), block.residuals(0, slot));
      if (sample_.clustered()) std::copy_n(block.residuals(0, slot), block.rows(), block.held_out(0, slot));
    }
    if (sample_.clustered()) return hold_out_levels(block);
    double* complement = block.one_minus_leverage(0);
    if (rows_.absorbed() < 0 && !rows_.weighted()) {
      std::fill_n(complement, block.rows(), 1 - 1 / static_cast<double>(sample_.rows));
      return;
    }
    for (Index row = 0; row < block.rows(); ++row) {
      complement[row] = 1 - rows_.weight(first + row) / rows_.absorbed_weights()[rows_.level(first + row)];
    }
  }

  // A level's residuals have weighted sum 0. So without a cluster whose rows in the level have the sum s, its mean
  // falls by s over the weight of its other rows. A level within one cluster has no other rows, and no part in that
  // fit.
  void hold_out_levels(RowBlock& block) {
    const std::span<const Index> starts = block.cluster_starts();
    const Index offset = block.first_row();
    for (std::size_t cluster = 0; cluster + 1 < starts.size(); ++cluster) {
      for (Index first = starts[cluster], end = first; first < starts[cluster + 1]; first = end) {
        const int level = rows_.level(offset + first);
        double others = rows_.absorbed_weights()[level];
        for (; end < starts[cluster + 1] && rows_.level(offset + end) == level; ++end)
          others -= rows_.weight(offset + end);
        if (end - first == rows_.absorbed_sizes()[level]) continue;
        double& share = shares_kept_[block.first_cluster() + static_cast<Index>(cluster)];
        share = std::min(share, others / rows_.absorbed_weights()[level]);
        for (int slot = 0; slot < factor_.triangle.cols(); ++slot) {
          double* held = block.held_out(0, slot);
          double sum = 0;
          for (Index row = first; row < end; ++row) sum += rows_.root_weight(offset + row) * held[row];
          const double fall = sum / others;
          for (Index row = first; row < end; ++row) held[row] += rows_.root_weight(offset + row) * fall;
        }
      }
    }
  }

  void remove_covariates() {
    const auto covariates = static_cast<int>(factor_.covariates.size());
    const bool ordinary_weights = rows_.least_weight() >= least_ordinary_weight;
    const int structural = ordinary_weights ? factor_.covariates_before(design_.columns().structural) : 0;
    const Eliminations plan(factor_.triangle, covariates);
    const RowBlock blocks(plan, sample_.rows, *sample_.clusters, [&](RowBlock& next) { load(next); }, monitor_);
    blocks.for_each([&](RowBlock& block) {
      block.advance_to(structural);
      if (!sample_.clustered()) {  // For now, 1 marks the rows that the formulas serve.
        const double* complement = block.one_minus_leverage(0);
        for (Index row = 0; structural > 0 && row < block.rows(); ++row) {
          if (complement[row] <= exact_fit_tolerance) sample_.one_minus_leverage[block.first_row() + row] = 0;
        }
      }
      block.advance_to(covariates, shares_kept_);
      for (int col = 0; col < std::ssize(sample_.columns); ++col) {
        store_rows(block.residuals(0, covariates + col), block, sample_.columns[col]);
        if (sample_.clustered()) store_rows(block.held_out(0, covariates + col), block, sample_.held_out[col]);
      }
      if (sample_.clustered()) return;
      note_influential_rows(block);
      VectorXd::Map(sample_.one_minus_leverage.data() + block.first_row(), block.rows()).array() *=
          VectorXd::Map(block.one_minus_leverage(0), block.rows()).array();
    });
    leave_out_influential_rows();
  }

  // A row or cluster is never more influential than in the regression on all the columns.
  void screen_variables() {
    Eliminations plan(sample_, first_columns(sample_.factor.cols()));
    for (int slot = 0; slot < sample_.factor.cols(); ++slot) plan.eliminate(slot, 0, 0);
    RowBlock(plan, sample_, monitor_).for_each([&](RowBlock& block) {
      block.advance_to(plan.size(), shares_kept_);
      if (!sample_.clustered()) note_influential_rows(block);
    });
    leave_out_influential_rows();
  }

  AdjustedSample& sample_;
  const Design& design_;
  const DesignRows& rows_;
  const DesignFactor& factor_;
  Monitor& monitor_;
  std::vector<double> shares_kept_;      // For each cluster.
  std::mutex mutex_;                     // Guards the next.
  std::vector<Index> influential_rows_;  // Not yet left out.
};

AdjustedSample::AdjustedSample(const Design& source, Monitor& monitor)
    : design(&source), clusters(&source.clusters()), rows(source.rows()) {
  const DesignFactor found = checked_factor(source, monitor);
  static_cast<FactoredColumns&>(*this) = {found.of_variables(), source, source.covariate_columns()};
  rank = source.intercepts() + std::ssize(found.covariates);
  columns.resize(factor.cols());
  held_out.resize(clustered() ? factor.cols() : 0);
  for (PaddedColumn& column : columns) column.resize(rows);
  for (PaddedColumn& column : held_out) column.resize(rows);
  one_minus_leverage.assign(clustered() ? 0 : rows, 1);
  Preparation(*this, found, monitor).run();
}

std::vector<int> AdjustedSample::columns_of(const std::vector<int>& controls) const {
  std::vector<int> all;
  all.reserve(controls.size());
  for (const int v : controls) all.insert(all.end(), group(v).begin(), group(v).end());
  return all;
}

bool AdjustedSample::varies(const FactoredColumns& factored, int cause, double squares) const {
  const bool only_numbers = factor.cols() == variables();
  return squares > (only_numbers ? 1 : rounding_of_groups) * factored.negligible[cause];
}

AdjustedSample AdjustedSample::given(const std::vector<int>& more_controls, const std::vector<int>& kept,
                                     Monitor& monitor) const {
  const std::vector<int> removed = columns_of(more_controls), remaining = columns_of(kept);
  AdjustedSample adjusted;
  static_cast<FactoredColumns&>(adjusted) = given_columns(removed, remaining);
  for (const FactoredColumns& rest : left_out) adjusted.left_out.push_back(rest.given_columns(removed, remaining));
  adjusted.design = design;
  adjusted.clusters = clusters;
  adjusted.rows = rows;
  adjusted.columns.resize(columns.size());
  adjusted.held_out.resize(held_out.size());
  adjusted.one_minus_leverage.resize(one_minus_leverage.size());
  for (const int col : remaining) {
    adjusted.columns[col].resize(rows);
    if (clustered()) adjusted.held_out[col].resize(rows);
  }

  const auto first_kept = static_cast<int>(removed.size());
  std::vector<int> slots = removed;
  slots.insert(slots.end(), remaining.begin(), remaining.end());
  Eliminations plan(*this, slots);
  for (int slot = 0; slot < first_kept; ++slot) plan.eliminate(slot, 0, 0);
  RowBlock(plan, *this, monitor).for_each([&](RowBlock& block) {
    block.advance_to(plan.size());
    if (!clustered()) store_rows(block.one_minus_leverage(0), block, adjusted.one_minus_leverage);
    for (int k = 0; k < std::ssize(remaining); ++k) {
      store_rows(block.residuals(0, first_kept + k), block, adjusted.columns[remaining[k]]);
      if (clustered()) store_rows(block.held_out(0, first_kept + k), block, adjusted.held_out[remaining[k]]);
    }
  });
  return adjusted;
}

}  // namespace causalci::detail
