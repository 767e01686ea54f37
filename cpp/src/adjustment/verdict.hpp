#pragma once

namespace causalci::detail {

// The answer to a question that a limit may leave open.
enum class Verdict { no, yes, unknown };

}  // namespace causalci::detail
