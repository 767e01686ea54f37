// The one way to put a diagnostic on a result.
#pragma once

#include <concepts>
#include <optional>
#include <utility>
#include <vector>

#include "causalci/diagnostic.hpp"

namespace causalci::detail {

// Keeps the result's `warnings` equal to the messages of its `diagnostics`.
template <class Result>
void add_diagnostic(Result& result, Diagnostic diagnostic) {
  result.warnings.push_back(diagnostic.message);
  result.diagnostics.push_back(std::move(diagnostic));
}

// For a check that may have found nothing.
template <class Result, std::same_as<std::optional<Diagnostic>> Finding>
void add_diagnostic(Result& result, Finding finding) {
  if (finding) add_diagnostic(result, std::move(*finding));
}

template <class Result>
void add_diagnostics(Result& result, const std::vector<Diagnostic>& diagnostics) {
  for (const Diagnostic& diagnostic : diagnostics) add_diagnostic(result, diagnostic);
}

}  // namespace causalci::detail
