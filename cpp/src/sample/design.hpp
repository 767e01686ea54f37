// What a regression is run on: its rows, in the order in which they are used, and its columns.
#pragma once

#include <span>

#include "causalci/options.hpp"
#include "sample/clusters.hpp"

namespace causalci::detail {

// What only some methods take. All of it is borrowed.
struct DesignOptions {
  std::span<const int> cluster{};
};

// The data and the options must outlive it. Call check_shape first.
class Design {
 public:
  Design(MatrixView data, const CommonOptions& options, const DesignOptions& extras)
      : data_(data), options_(options), clusters_({extras.cluster.begin(), extras.cluster.end()}, data.rows) {}

  MatrixView data() const { return data_; }
  const CommonOptions& options() const { return options_; }
  Index rows() const { return data_.rows; }
  // The data's row at a position. Each cluster's rows are adjacent.
  Index source_row(Index position) const { return clusters_.empty() ? position : clusters_.rows[position]; }
  const Clusters& clusters() const { return clusters_; }

  // The columns that are in every regression, beside the intercepts.
  int covariate_columns() const { return static_cast<int>(options_.adjust_for.cols); }
  // Writes one of them by position, centred.
  void load_covariate(int column, double* out) const {
    for (Index position = 0; position < rows(); ++position) {
      out[position] = options_.adjust_for(source_row(position), column);
    }
    centre(out);
  }
  // Regresses the intercepts out of a column that is given by position.
  void centre(double* column) const {
    auto values = VectorXd::Map(column, rows());
    values.array() -= values.mean();
  }

 private:
  MatrixView data_;
  const CommonOptions& options_;
  Clusters clusters_;
};

}  // namespace causalci::detail
