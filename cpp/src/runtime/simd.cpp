#include "runtime/simd.hpp"

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "runtime/checks.hpp"

namespace causalci::detail {
namespace {

InstructionSet instructions_of_cpu() {
#if defined(__x86_64__) && defined(__GNUC__)
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return InstructionSet::plain;
  const bool wide =
      __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
  return wide ? InstructionSet::avx512 : InstructionSet::avx2;
#else
  return InstructionSet::plain;
#endif
}

InstructionSet instructions_allowed() {
  const char* setting = std::getenv("CAUSALCI_SIMD");
  const std::string_view name = setting != nullptr ? setting : "";
  if (name == "plain") return InstructionSet::plain;
  if (name == "avx2") return InstructionSet::avx2;
  if (name.empty() || name == "avx512") return InstructionSet::avx512;
  throw OptionError(text("CAUSALCI_SIMD is '", name, "'; set it to plain, avx2 or avx512, or unset it"));
}

}  // namespace

InstructionSet instruction_set() {
  static const InstructionSet instructions = std::min(instructions_of_cpu(), instructions_allowed());
  return instructions;
}

}  // namespace causalci::detail
