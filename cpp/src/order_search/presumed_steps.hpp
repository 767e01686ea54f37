// Which steps a search may take untested.
//
// A step that passes costs all its p-values, and one that fails often costs one. A search that finds no path even when
// it presumes that some steps pass has shown that there is none; and a path that it finds can be tested afterwards. So
// presuming changes the work alone. It pays where a few variables block every order and the rest are free.
#pragma once

#include <variant>
#include <vector>

#include "order_search/flat_map.hpp"

namespace causalci::detail {

using StepSet = FlatMap<Step, std::monostate>;

class PresumedSteps {
 public:
  // `likely` holds steps that are expected to pass, or is null.
  PresumedSteps(int variables, const StepSet* likely) : records_(variables), likely_(likely) {}

  // Those, and the steps of a variable that has nearly always passed. A few of the latter are still tested.
  bool presumes(const Step& step) {
    Record& record = records_[step.next];
    if (record.misled) return false;
    if (trusts_all_) return true;
    if (likely_ != nullptr && likely_->contains(step)) return true;
    return record.passed >= passes_to_trust * (record.rejected + 1) && ++record.trusted % audit_interval != 0;
  }
  void note(const Step& step, bool passed) { ++(passed ? records_[step.next].passed : records_[step.next].rejected); }
  // From now on, every step is presumed.
  void trust_all() { trusts_all_ = true; }
  // After a presumed step has failed, no other of its variable is presumed.
  void withdraw(const Step& step) { records_[step.next].misled = true; }

 private:
  static constexpr std::size_t passes_to_trust = 16, audit_interval = 64;

  struct Record {
    std::size_t passed = 0, rejected = 0, trusted = 0;
    bool misled = false;
  };

  std::vector<Record> records_;
  const StepSet* likely_;
  bool trusts_all_ = false;
};

}  // namespace causalci::detail
