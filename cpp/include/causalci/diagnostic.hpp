// A warning, as data.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace causalci {

// What a diagnostic means for the result that carries it.
enum class DiagnosticKind {
  contradiction,  // The data speak against what the method assumes, so its guarantee may not hold.
  caution,        // Nothing is contradicted, but the guarantee is strained: by few rows, say, or by an option.
  data,           // Part of the input was set aside, or is worth checking.
  limit,          // A limit made the set wider than its definition. The guarantee holds.
};

struct Diagnostic {
  std::string code;            // Stable across releases, such as "unequal_variances". Test this, never the message.
  std::string message;         // The finding and what to do about it, in words.
  std::vector<int> columns{};  // Those that it concerns, counting the data's, those of adjust_for, then the categories.
  std::optional<double> pvalue{};                       // Of the test behind it, if there is one.
  DiagnosticKind kind = DiagnosticKind::contradiction;  // What it means for the result.

  friend bool operator==(const Diagnostic&, const Diagnostic&) = default;
};

}  // namespace causalci
