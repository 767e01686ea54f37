// Run-time choice of instruction set, so that a portable build still uses AVX2 or AVX-512 where they exist.
#pragma once

namespace causalci::detail {

enum class InstructionSet { plain, avx2, avx512 };

// The best instruction set that this CPU has, capped by the environment variable CAUSALCI_SIMD (plain, avx2 or avx512).
InstructionSet instruction_set();

#if defined(__x86_64__) && defined(__GNUC__)
// "flatten" inlines the kernel and all that it calls, which compiles them for the target. No out-of-line function
// gets the wider instructions, so the linker cannot pick such a copy for the plain path.
template <class Kernel>
[[gnu::target("avx2,fma"), gnu::flatten]] auto run_with_avx2(const Kernel& kernel) {
  return kernel();
}

#if defined(__clang__)
#define CAUSALCI_AVX512 gnu::target("avx512f,avx512dq,avx512vl,avx2,fma"), clang::min_vector_width(512)
#else
#define CAUSALCI_AVX512 gnu::target("avx512f,avx512dq,avx512vl,avx2,fma,prefer-vector-width=512")
#endif
template <class Kernel>
[[CAUSALCI_AVX512, gnu::flatten]] auto run_with_avx512(const Kernel& kernel) {
  return kernel();
}
#endif

// Calls kernel(), compiled for the instruction set. Write it as plain loops under "#pragma omp simd", without Eigen.
template <class Kernel>
auto run_vectorised(const Kernel& kernel, [[maybe_unused]] InstructionSet instructions = instruction_set()) {
#if defined(__x86_64__) && defined(__GNUC__)
  if (instructions == InstructionSet::avx512) return run_with_avx512(kernel);
  if (instructions == InstructionSet::avx2) return run_with_avx2(kernel);
#endif
  return kernel();
}

}  // namespace causalci::detail
