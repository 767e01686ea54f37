#include "invariance/sampler.hpp"

#include <algorithm>
#include <numeric>

#include "numeric/random.hpp"
#include "runtime/checks.hpp"

namespace causalci::detail::invariance {

void Sampler::for_each_task(Index count, const std::function<void(Index, int)>& task) const {
  if (worker_count_ == scheduler_.threads()) return parallel_for(count, scheduler_, task);
  const Index shares = std::min<Index>(worker_count_, count);
  parallel_for(shares, scheduler_, [&](Index share, int) {
    for (Index index = share * count / shares; index < (share + 1) * count / shares; ++index) {
      scheduler_.check();
      task(index, static_cast<int>(share));
    }
  });
}

void draw_permutation(const Design& design, Index draw, Permutation& order) {
  if (design.rows() > UINT32_MAX) {
    throw SearchLimitError("resampling",
                           text("permutation draws take at most ", UINT32_MAX, " rows; use Gaussian draws"));
  }
  design.series().monitor().check();
  order.resize(design.rows());
  std::iota(order.begin(), order.end(), 0U);
  RandomStream(design.series().options().seed, draw).shuffle(order);
}

}  // namespace causalci::detail::invariance
