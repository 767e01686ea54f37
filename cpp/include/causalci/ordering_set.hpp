// A confidence set for the causal order, valid at every sample size under Gaussian errors with equal variances.
#pragma once

#include <string>
#include <vector>

#include "causalci/covariance.hpp"
#include "causalci/diagnostic.hpp"
#include "causalci/errors.hpp"
#include "causalci/evidence.hpp"
#include "causalci/export.hpp"
#include "causalci/options.hpp"
#include "causalci/ordering_count.hpp"

namespace causalci {

struct OrderingOptions : CommonOptions {
  double alpha = 0.05;  // The chance, at most, of missing any one true ordering.
  Knowledge knowledge;  // Limits the causal orders. `forbidden` is refused.
};

struct OrderingSet {
  std::vector<int> best;                       // Columns from first to last.
  std::vector<std::vector<bool>> may_precede;  // [a][b]: some ordering in the set has a before b.
  double equal_variance_pvalue = 1;            // Conservative.
  double alpha = 0;                            // As given in the options.
  double critical_value = 0;                   // The set is where log(cost / least cost) is at most this.
  std::vector<std::string> warnings;           // The diagnostics' messages.
  Evidence evidence;                           // For contains and count_orderings.
  std::vector<Diagnostic> diagnostics;         // The warnings as data, in the same order.
};

CAUSALCI_API OrderingSet ordering_set(MatrixView data, const OrderingOptions& options = {});
CAUSALCI_API OrderingSet ordering_set(const Covariance& data, const OrderingOptions& options = {});

// `order` lists every column once, from first to last.
CAUSALCI_API bool contains(const OrderingSet& set, const std::vector<int>& order);

// Searches again, and then counts for a few seconds at most.
CAUSALCI_API OrderingCount count_orderings(const OrderingSet& set, const CommonOptions& options = {});

}  // namespace causalci
