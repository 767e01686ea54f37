// The data, or one resample of them, as rows with counts.
#pragma once

#include <vector>

#include "numeric/padded_columns.hpp"
#include "numeric/random.hpp"
#include "sample/clusters.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {

// A row that was drawn more often is listed again, so that a loop can take weighted powers by selection alone.
inline constexpr int largest_row_weight = 3;

struct WeightedSample {
  Index rows = 0;                // The sum of the weights.
  Index degrees_of_freedom = 0;  // As in Moments, and so is the factor.
  MatrixXd factor;
  PaddedColumn weights;               // Whole numbers up to largest_row_weight.
  std::vector<PaddedColumn> columns;  // The adjusted variables, with weighted mean 0. They are 0 where the weight is.
};

// Every row once.
WeightedSample whole_sample(MatrixView data, const CommonOptions& options, const Moments& moments, Monitor& monitor);

// Draws rows, or whole clusters, with replacement and adjusts them afresh. Threads may share one.
//
// It keeps the data whitened. A resample's Gram matrix is then near the identity, so that its Cholesky factor times
// the data's own factor is as accurate as a QR decomposition of the resample, at a fraction of the cost.
class Resampler {
 public:
  // One thread's latest draw.
  struct Draw {
    PaddedColumn counts;  // For each row of the data.
    std::vector<double> cluster_counts;
    MatrixXd triangle;     // The Cholesky factor of the basis under these counts.
    MatrixXd level_means;  // With categories: (column of the basis, absorbed level), under these counts.
    std::vector<Index> listed_rows;
    std::vector<PaddedColumn> regressors;
    WeightedSample sample;
  };

  Resampler(MatrixView data, const CommonOptions& options, const Moments& moments, Monitor& monitor,
            Clusters clusters = {});

  // Sets the sample's size and factor. Returns false if its variables are linearly dependent, given the covariates.
  bool draw(RandomStream& random, Draw& draw, Monitor& monitor) const;
  // Sets the sample's weights and columns as well.
  void gather_rows(Draw& draw, Monitor& monitor) const;

 private:
  // Sets the counts, and returns their sum.
  Index draw_counts(RandomStream& random, Draw& draw, Monitor& monitor) const;
  // Takes the levels' means out of the Gram matrix, and returns how many levels were drawn.
  Index absorb_levels(Draw& draw) const;

  const Moments& moments_;
  Clusters clusters_;
  std::vector<PaddedColumn> basis_;  // Ones, then the covariates, then the variables; orthogonal, mean square 1.
};

}  // namespace causalci::detail
