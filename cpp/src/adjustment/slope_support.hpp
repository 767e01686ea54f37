// How many rows or clusters really carry a slope. The jackknife sees no noise where no event happened, and its t
// statistic has few degrees of freedom if a few rows hold most of the cause's variation.
//
// Let x be the cause's residual on the covariates, e the effect's on those and the cause, and k(v) the kurtosis
// n sum v^4 / (sum v^2)^2. They do not depend on the other controls, so one decision serves every set of them, and the
// bounds on a range of sets stand.
// - If the cause or the effect is few-valued and k(x) k(e) > max(30, n / 10), the jackknife's interval has at most
//   n / k(x) - 1 degrees of freedom (after Bell and McCaffrey 2002), and is at least the classical one.
// - With q the sum of x^2 in each of G clusters, let m = (sum q)^2 / sum q^2. If m < min(20, G / 4), it has at most
//   m - 1 degrees of freedom.
#pragma once

#include <limits>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "adjustment/robust_slopes.hpp"

namespace causalci::detail {

// Each is set only if its rule applies.
struct SlopeSupport {
  std::optional<double> cause_rows;  // n / k(x)
  double residual_rows = 0;          // n / k(e)
  std::optional<double> clusters;    // m

  // The most that the t statistic may have; at least 1.
  double most_degrees_of_freedom() const;
  bool needs_classical_interval() const { return cause_rows.has_value(); }
  bool is_thin() const { return cause_rows || clusters; }
};

// Of the t interval under these rules. It grows with the slope's standard error and residual ratio, and falls with its
// degrees of freedom, so it also bounds a range of sets.
double robust_half_width(const RobustSlope& slope, const SlopeSupport& support, TIntervals& t_intervals);

// Remembers its answers, so it is for one thread at a time.
class SlopeSupports {
 public:
  // Of a sample with only the covariates regressed out, which must outlive this.
  explicit SlopeSupports(const AdjustedSample& sample) : sample_(sample), few_valued_(sample.variables()) {}

  SlopeSupport of(Pair pair);
  // The cautions "few_effective_rows" and "few_effective_clusters".
  std::vector<Diagnostic> cautions(Pair pair);
  bool few_valued(int variable);

 private:
  std::optional<double> effective_clusters(int cause);

  const AdjustedSample& sample_;
  std::vector<std::optional<bool>> few_valued_;
  std::map<int, std::optional<double>> clusters_;
  std::map<std::pair<int, int>, SlopeSupport> supports_;
};

}  // namespace causalci::detail
