// What a method that tests orders supplies to the search.
#pragma once

#include <vector>

#include "causalci/robust_set.hpp"
#include "causalci/tested_orders.hpp"
#include "order_search/step_pvalues.hpp"
#include "orderings/partial_order.hpp"

namespace causalci::detail {

class PlausibleOrders;

class OrderEvidence {
 public:
  virtual ~OrderEvidence() = default;

  // The tests under some prior knowledge, from the one that assumes most. The first that some order fits is used, and
  // if there is none, every order counts. The evidence owns them, and returns the same objects for any knowledge that
  // gives the same p-values, so that searches share them.
  virtual std::vector<StepPvalues*> tests_given(const AdmissibleOrders& admissible) = 0;
  // Under none of the tests has an order that agrees with this one a higher p-value. It must cost next to nothing.
  virtual double pvalue_bound(const PartialOrder& /*order*/) const { return 1; }
  // Why a test was set aside, if one was.
  virtual std::vector<Diagnostic> misfits(const PlausibleOrders& orders, bool with_knowledge) const = 0;
  // Adds whatever else the method has to say of a finished set.
  virtual void annotate(RobustSet& /*set*/, const PlausibleOrders& /*orders*/) const {}
  virtual void annotate(IndependenceOrderingSet& /*set*/, const PlausibleOrders& /*orders*/) const {}
};

}  // namespace causalci::detail
