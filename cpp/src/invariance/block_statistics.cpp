#include "invariance/block_statistics.hpp"

#include <algorithm>
#include <cmath>

#include "runtime/simd.hpp"

namespace causalci::detail::invariance {
namespace {

void clear(Lanes& lanes) {
  each_lane([&](int lane) { lanes[lane] = 0; });
}

// By value, unlike std::max, so that it vectorises.
double larger(double a, double b) { return a > b ? a : b; }

template <bool Max>
double linked(double so_far, double term) {
  return Max ? larger(so_far, term) : so_far + term;
}

}  // namespace

BlockStatistics::BlockStatistics(const Design& design, const Comparisons& comparisons)
    : design_(design),
      comparisons_(comparisons),
      traits_(traits_of(design.series().options().test)),
      blocks_(design.partition().blocks()),
      max_link_(design.series().options().link == InvarianceOptions::Link::max),
      combined_(design.series().options().test == Statistic::combined),
      sums_trend_(traits_.regresses && traits_.location && comparisons.pairs && !max_link_),
      errors_(blocks_),
      variances_(comparisons.environments.size()),
      precisions_(comparisons.environments.size()) {}

void BlockStatistics::reserve(Index size) {
  if (std::ssize(explained_) >= size) return;
  explained_.resize(size);
  running_.resize(size + 1);
  moments_.resize(blocks_ * (size + 1));
  if (sums_trend_) {
    later_sums_.resize((blocks_ + 1) * size);
  } else if (traits_.location || combined_) {
    locations_.resize(comparisons_.environments.size() * (traits_.regresses ? size : 1));
  }
}

void BlockStatistics::check_now_and_then(Index environment) const {
  if (environment % 64 == 63) design_.series().monitor().check();
}

void BlockStatistics::whiten(const SetFit& fit, const Lanes* moments, Index size) {
  const Index width = design_.width();
  Lanes* chosen = running_.data();
  for (Index block = 0; block < blocks_; ++block, moments += width) {
    Lanes* own = moments_.data() + block * (size + 1);
    for (Index k = 0; k < size; ++k) chosen[k] = moments[fit.terms[k]];
    multiply<Shape::lower>(fit.inverse.data(), size, size, chosen,
                           [=](Index k, int lane, double sum) { own[k][lane] = sum; });
    own[size] = moments[width - 1];
  }
}

// With t = Q'e = sum of the c_b, the residual e - Q t has moments c_b - G_b t and q_b - t'(2 c_b - G_b t).
void BlockStatistics::project(const BlockPlan& plan, Index size) {
  Lanes* fitted = explained_.data();
  for (Index k = 0; k < size; ++k) clear(fitted[k]);
  for (Index block = 0; block < blocks_; ++block) {
    const Lanes* own = moments_.data() + block * (size + 1);
    for (Index k = 0; k < size; ++k) each_lane([=](int lane) { fitted[k][lane] += own[k][lane]; });
  }
  for (Index block = 0; block < blocks_; ++block) {
    Lanes* own = moments_.data() + block * (size + 1);
    multiply<Shape::full>(plan.grams[block].data(), size, size, fitted, [=](Index k, int lane, double sum) {
      own[size][lane] -= fitted[k][lane] * (2 * own[k][lane] - sum);
      own[k][lane] -= sum;
    });
  }
}

// Makes running_ the environment's first `size` moments and its sum of squares. Blocks lie `stride` apart.
void BlockStatistics::add_blocks(const Environment& environment, Index size, Index stride) {
  Lanes* running = running_.data();
  for (Index k = 0; k <= size && environment.restarts; ++k) clear(running[k]);
  for (const Index block : environment.added) {
    const Lanes* added = moments_.data() + block * stride;
    for (Index k = 0; k < size; ++k) each_lane([=](int lane) { running[k][lane] += added[k][lane]; });
    each_lane([=](int lane) { running[size][lane] += added[stride - 1][lane]; });
  }
}

// A perfect fit leaves rounding error of either sign. The floor turns that into a huge but finite ratio.
void BlockStatistics::store_variance(Index environment, const Lanes& squares, Index size) {
  const double weight = 1 / (comparisons_.environments[environment].rows - static_cast<double>(size));
  Lanes &variance = variances_[environment], &precision = precisions_[environment];
  each_lane([&](int lane) {
    variance[lane] = weight * larger(squares[lane], 1e-14 * total_[lane]);
    precision[lane] = 1 / variance[lane];
  });
}

void BlockStatistics::fit_regressions(const BlockPlan& plan, Index size, Lanes& summed_trend) {
  Lanes* explained = explained_.data();
  Lanes trend;
  clear(trend);
  for (Index k = 0; k < size && sums_trend_; ++k) clear(later_sums_[blocks_ * size + k]);
  for (Index index = 0; index < std::ssize(comparisons_.environments); ++index) {
    check_now_and_then(index);
    const Environment& environment = comparisons_.environments[index];
    const double* solver = plan.solver(index);
    add_blocks(environment, size, size + 1);
    Lanes left = running_[size];  // The sum of squares that the environment's own fit leaves.
    multiply<Shape::lower>(solver, size + 1, size, running_.data(), [&](Index k, int lane, double sum) {
      explained[k][lane] = sum;
      left[lane] -= sum * sum;
    });
    if (traits_.spread) store_variance(index, left, size);

    if (sums_trend_) {
      // Over unordered pairs, sum |a_e - a_f|^2 = sum_e a_e'(degree_e a_e - 2 s), where s adds up the a_f that begin
      // at or after the end of e. That takes one step per environment in place of one per pair.
      Lanes* own = later_sums_.data() + environment.first * size;
      const Lanes* so_far = environment.restarts ? own + size : own;
      const Lanes* later = later_sums_.data() + environment.end * size;
      const double half_degree = environment.degree / 2;
      multiply<Shape::upper>(solver + 1, size + 1, size, explained, [&](Index k, int lane, double coefficient) {
        trend[lane] += coefficient * (half_degree * coefficient - later[k][lane]);
        own[k][lane] = so_far[k][lane] + coefficient;
      });
    } else if (!locations_.empty()) {
      Lanes* coefficients = locations_.data() + index * size;
      multiply<Shape::upper>(solver + 1, size + 1, size, explained,
                             [=](Index k, int lane, double sum) { coefficients[k][lane] = sum; });
    }
  }
  each_lane([&](int lane) { summed_trend[lane] = 2 * trend[lane]; });
}

void BlockStatistics::fit_means(Index size) {
  const double root_rows = std::sqrt(static_cast<double>(design_.rows()));  // The first column of Q is 1 / this.
  const Lanes* running = running_.data();
  for (Index index = 0; index < std::ssize(comparisons_.environments); ++index) {
    const Environment& environment = comparisons_.environments[index];
    add_blocks(environment, 1, size + 1);
    Lanes& mean = traits_.location ? locations_[index] : explained_[0];
    Lanes left;
    const double rows = environment.rows, weight = root_rows / rows;
    each_lane([&](int lane) {
      mean[lane] = weight * running[0][lane];
      left[lane] = running[1][lane] - rows * mean[lane] * mean[lane];
    });
    if (traits_.spread) store_variance(index, left, 1);
  }
}

// Links term(e, f, lanes so far) over the comparisons, each unordered pair once.
template <bool Max, class Term>
void BlockStatistics::link_pairs(const Term& term, Lanes& out) {
  clear(out);
  for (Index e = 0; e < std::ssize(comparisons_.environments); ++e) {
    check_now_and_then(e);
    const Environment& environment = comparisons_.environments[e];
    Lanes so_far;
    clear(so_far);
    for (Index f = environment.first_partner; f < environment.end_partner; ++f) term(e, f, so_far);
    each_lane([&](int lane) { out[lane] = linked<Max>(out[lane], so_far[lane]); });
  }
}

// The errors of f's coefficients on a block, q_b + a'(G_b a - 2 c_b), add up over the blocks of e.
template <bool Max>
void BlockStatistics::compare_predictions(const BlockPlan& plan, Lanes& out) {
  const Index size = plan.size;
  const std::vector<Index>& starts = design_.partition().starts;
  clear(out);
  for (Index f = 0; f < std::ssize(comparisons_.environments); ++f) {
    check_now_and_then(size > 32 ? 63 : f);
    const Environment& fitted = comparisons_.environments[f];
    if (!comparisons_.pairs && !fitted.complement) continue;
    const auto outside = [&](Index block) {
      return (block >= fitted.first && block < fitted.end) == fitted.complement;
    };
    const Lanes* coefficients = locations_.data() + f * size;
    for (Index block = 0; block < blocks_; ++block) {
      if (!outside(block)) continue;
      const Lanes* own = moments_.data() + block * (size + 1);
      Lanes& error = errors_[block];
      each_lane([&](int lane) { error[lane] = own[size][lane]; });
      for (Index k = 0; k < size; ++k) {
        const double* gram = &plan.grams[block](0, k);
        const double diagonal = gram[k];
        combine(gram, coefficients, k + 1, [&](int lane, double sum) {
          error[lane] += coefficients[k][lane] * (2 * (sum - own[k][lane]) - diagonal * coefficients[k][lane]);
        });
      }
    }
    const Lanes& precision = precisions_[f];
    for (Index first = 0; first < blocks_; ++first) {
      if (fitted.complement && first != fitted.first) continue;
      Lanes error;
      clear(error);
      const Index last_end = std::min(first + comparisons_.longest_run, blocks_);
      for (Index end = first + 1; end <= last_end && outside(end - 1); ++end) {
        each_lane([&](int lane) { error[lane] += errors_[end - 1][lane]; });
        if (fitted.complement && end != fitted.end) continue;
        const double weight = 1 / static_cast<double>(starts[end] - starts[first]);
        each_lane([&](int lane) {
          out[lane] = linked<Max>(out[lane], std::abs(weight * error[lane] * precision[lane] - 1));
        });
      }
    }
  }
}

template <bool Max>
void BlockStatistics::compare(const BlockPlan& plan, LaneParts& out) {
  if (combined_) return compare_predictions<Max>(plan, out[0]);
  const Lanes *locations = locations_.data(), *variances = variances_.data(), *precisions = precisions_.data();
  const Index size = plan.size;
  const auto mean_gap = [=](Index e, Index f, Lanes& so_far) {
    each_lane(
        [&](int lane) { so_far[lane] = linked<Max>(so_far[lane], std::abs(locations[e][lane] - locations[f][lane])); });
  };
  const auto coefficient_gap = [=](Index e, Index f, Lanes& so_far) {
    Lanes distance;
    clear(distance);
    for (Index k = 0; k < size; ++k) {
      each_lane([&](int lane) {
        const double gap = locations[e * size + k][lane] - locations[f * size + k][lane];
        distance[lane] += gap * gap;
      });
    }
    each_lane([&](int lane) { so_far[lane] = linked<Max>(so_far[lane], distance[lane]); });
  };
  // |v_e / v_f - 1| = |v_e - v_f| / v_f
  const auto ratio = [=](Index e, Index f, Lanes& so_far) {
    each_lane([&](int lane) {
      so_far[lane] = linked<Max>(so_far[lane], std::abs(variances[e][lane] - variances[f][lane]) * precisions[f][lane]);
    });
  };
  const auto both_ratios = [=](Index e, Index f, Lanes& so_far) {
    each_lane([&](int lane) {
      const double weight = linked<Max>(precisions[e][lane], precisions[f][lane]);
      so_far[lane] = linked<Max>(so_far[lane], std::abs(variances[e][lane] - variances[f][lane]) * weight);
    });
  };

  if (traits_.location) {
    const double orders = comparisons_.pairs && !Max ? 2 : 1;
    if (traits_.regresses) {
      if (!sums_trend_) link_pairs<Max>(coefficient_gap, out[0]);
      each_lane([&](int lane) { out[0][lane] *= orders / total_[lane]; });
    } else {
      link_pairs<Max>(mean_gap, out[0]);
      each_lane([&](int lane) { out[0][lane] *= orders / std::sqrt(total_[lane]); });
    }
  }
  if (!traits_.spread) return;
  if (comparisons_.pairs) {
    link_pairs<Max>(both_ratios, out[traits_.parts() - 1]);
  } else {
    link_pairs<Max>(ratio, out[traits_.parts() - 1]);
  }
}

void BlockStatistics::evaluate(const BlockPlan& plan, const SetFit& fit, const Lanes* moments, LaneParts& out) {
  reserve(plan.size);
  const Index size = plan.size;
  run_vectorised([&] {
    whiten(fit, moments, size);
    if (!permutes(design_.series().options())) project(plan, size);
    clear(total_);
    for (Index block = 0; block < blocks_; ++block) {
      const Lanes& squares = moments_[block * (size + 1) + size];
      each_lane([&](int lane) { total_[lane] += squares[lane]; });
    }
    traits_.regresses ? fit_regressions(plan, size, out[0]) : fit_means(size);
    max_link_ ? compare<true>(plan, out) : compare<false>(plan, out);
  });
}

}  // namespace causalci::detail::invariance
