// Random streams. The standard library's distributions differ between vendors, so a seed would not travel.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <iterator>
#include <utility>

namespace causalci::detail {

// Blackman and Vigna's xoshiro256++. Give each replicate its own stream, never each thread.
class RandomStream {
 public:
  RandomStream(std::uint64_t seed, std::uint64_t stream) {
    std::uint64_t counter = scramble(scramble(seed + golden_step) ^ stream);
    for (std::uint64_t& word : state_) word = scramble(counter += golden_step);
  }

  std::uint64_t bits() {
    const std::uint64_t result = std::rotl(state_[0] + state_[3], 23) + state_[0];
    const std::uint64_t shifted = state_[1] << 17;
    state_[2] ^= state_[0];
    state_[3] ^= state_[1];
    state_[1] ^= state_[2];
    state_[0] ^= state_[3];
    state_[2] ^= shifted;
    state_[3] = std::rotl(state_[3], 45);
    return result;
  }

  // In (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

  // Uniform on 0 .. bound - 1, exactly: Lemire's multiplication, or plain rejection past 32 bits.
  std::uint64_t below(std::uint64_t bound) {
    while (bound > UINT32_MAX) {
      if (const std::uint64_t draw = bits() >> std::countl_zero(bound); draw < bound) return draw;
    }
    while (true) {
      const std::uint64_t product = (bits() >> 32) * bound;
      const std::uint64_t low = product & UINT32_MAX;
      if (low >= bound || low >= (std::uint64_t{1} << 32) % bound) return product >> 32;
    }
  }

  // Marsaglia's polar method, which yields two at a time.
  double normal() {
    if (std::exchange(has_spare_, false)) return spare_;
    while (true) {
      const double x = 2 * uniform() - 1;
      const double y = 2 * uniform() - 1;
      const double radius = x * x + y * y;
      if (radius >= 1) continue;
      const double factor = std::sqrt(-2 * std::log(radius) / radius);
      spare_ = y * factor;
      has_spare_ = true;
      return x * factor;
    }
  }

  // Marsaglia and Tsang's gamma method; 0 for no degrees of freedom.
  double chi_square(std::int64_t degrees_of_freedom) {
    if (degrees_of_freedom < 2) return degrees_of_freedom == 0 ? 0 : std::pow(normal(), 2);
    const double shape = 0.5 * static_cast<double>(degrees_of_freedom) - 1.0 / 3;
    while (true) {
      const double z = normal();
      const double root = 1 + z / std::sqrt(9 * shape);
      if (root <= 0) continue;
      const double cube = root * root * root;
      if (std::log(uniform()) < z * z / 2 + shape * (1 - cube + std::log(cube))) return 2 * shape * cube;
    }
  }

  template <class Range>
  void shuffle(Range& values) {
    for (auto size = std::size(values); size > 1; --size) std::swap(values[size - 1], values[below(size)]);
  }

 private:
  static constexpr std::uint64_t golden_step = 0x9e3779b97f4a7c15;

  // SplitMix64's bijective finaliser.
  static std::uint64_t scramble(std::uint64_t word) {
    word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9;
    word = (word ^ (word >> 27)) * 0x94d049bb133111eb;
    return word ^ (word >> 31);
  }

  std::array<std::uint64_t, 4> state_{};
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace causalci::detail
