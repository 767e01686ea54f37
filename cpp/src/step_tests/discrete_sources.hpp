// What the tests cannot see about discrete columns.
//
// A variable with few values is no linear function of others plus an independent error, so in the model it has no
// cause. If it does have one, as a treatment that was not randomised or a 0/1 outcome does, the true order fails the
// tests. The order with that variable first often passes: given a logistic link, the two groups look like shifts of one
// law. The data cannot tell the two apart, so a result must say where it rests on such a column being a source.
#pragma once

#include <optional>
#include <vector>

#include "adjustment/robust_job.hpp"

namespace causalci::detail {

class DiscreteSources {
 public:
  DiscreteSources(MatrixView data, const RobustJob& job);

  // The discrete columns that the pair's set takes to be sources: those in a correlated pair with the cause whose order
  // the knowledge leaves open.
  std::vector<int> assumed(Pair pair, const AdmissibleOrders& admissible) const;
  // A caution about them. There is none for a discrete cause that is correlated with the effect alone, which is how a
  // randomised treatment looks.
  std::optional<Diagnostic> caution(Pair pair, const AdmissibleOrders& admissible) const;
  // The same for a set of orders, in which every pair counts.
  std::optional<Diagnostic> caution(const AdmissibleOrders& admissible) const;

 private:
  // Whether the two are correlated, and the knowledge does not say which comes first.
  bool open(int a, int b, const AdmissibleOrders& admissible) const;
  bool open_with_any(int v, int except, const AdmissibleOrders& admissible) const;
  std::optional<Diagnostic> caution_about(const std::vector<int>& columns) const;

  const RobustJob& job_;
  std::vector<int> discrete_;
};

}  // namespace causalci::detail
