#include <algorithm>

#include "invariance/block_statistics.hpp"
#include "invariance/sampler.hpp"
#include "numeric/random.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail::invariance {
namespace {

class BlockSampler : public Sampler {
 public:
  BlockSampler(const Design& design, int workers)
      : Sampler(design.series().monitor(), workers),
        design_(design),
        options_(design.series().options()),
        monitor_(design.series().monitor()),
        blocks_(design.partition().blocks()),
        comparisons_(design.partition(), options_),
        workers_(workers) {
    if (permutes(options_) && traits_of(options_.test).regresses) regressors_ = design.regressor_rows();
  }

  Index batch() const override { return batch_draws; }

  std::vector<Parts> observe(const std::vector<Subject>& subjects) override {
    subjects_ = &subjects;
    plans_.clear();
    plans_.resize(subjects.size());
    std::vector<Parts> observed(subjects.size());
    for_each_task(std::ssize(subjects), [&](Index index, int worker) {
      const Subject& subject = subjects[index];
      plans_[index] = std::make_unique<BlockPlan>(design_, comparisons_, subject.fit);
      Worker& own = worker_at(worker);
      // The data go through the same arithmetic as a draw.
      if (permutes(options_)) {
        load_permuted(subject, [](int, Index row) { return row; }, own);
      } else {
        load_residuals(subject.fit, own);
      }
      LaneParts out{};
      own.statistics.evaluate(*plans_[index], subject.fit, own.moments.data(), out);
      observed[index] = {out[0][0], out[1][0]};
    });
    return observed;
  }

  void draw(Index first, Index count, int worker, const Report& report) override {
    Worker& own = worker_at(worker);
    if (permutes(options_)) {
      for (int lane = 0; lane < batch_draws; ++lane) draw_permutation(design_, first + lane, own.orders[lane]);
    } else {
      draw_noise(first, own);
    }
    LaneParts out{};
    Parts statistics[batch_draws];
    for (Index index = 0; index < std::ssize(plans_); ++index) {
      monitor_.check();
      const Subject& subject = (*subjects_)[index];
      if (permutes(options_)) load_permuted(subject, [&](int lane, Index row) { return own.orders[lane][row]; }, own);
      own.statistics.evaluate(*plans_[index], subject.fit, own.moments.data(), out);
      for (Index lane = 0; lane < count; ++lane) statistics[lane] = {out[0][lane], out[1][lane]};
      report(index, statistics, count);
    }
  }

 private:
  static constexpr Index slice = 64;  // So many rows of a batch stay in the first-level cache.

  struct Worker {
    BlockStatistics statistics;
    std::vector<Lanes> moments, rows;
    std::array<Permutation, batch_draws> orders;
  };

  Worker& worker_at(int index) {
    if (!workers_[index]) {
      workers_[index] = std::make_unique<Worker>(Worker{{design_, comparisons_},
                                                        std::vector<Lanes>(blocks_ * design_.width()),
                                                        std::vector<Lanes>(std::max(slice, design_.width())),
                                                        {}});
    }
    return *workers_[index];
  }

  void load_residuals(const SetFit& fit, Worker& own) const {
    for (Index block = 0; block < blocks_; ++block) {
      Lanes* moments = own.moments.data() + block * design_.width();
      const VectorXd residuals = design_.block_residuals(fit, block) / fit.residual_norm;
      for (const int term : fit.terms) moments[term][0] = design_.block(block).col(term).dot(residuals);
      moments[design_.width() - 1][0] = residuals.squaredNorm();
    }
  }

  // A block's rows are Q U. Gaussian noise has Gaussian coordinates in Q, and its squared length in the other
  // directions is chi-square. So the cost of a draw does not depend on the number of rows.
  void draw_noise(Index first, Worker& own) const {
    std::vector<RandomStream> streams;
    streams.reserve(batch_draws);
    for (int lane = 0; lane < batch_draws; ++lane) streams.emplace_back(options_.seed, first + lane);
    const Index last = design_.width() - 1;
    for (Index block = 0; block < blocks_; ++block) {
      if (last > 32) monitor_.check();
      const MatrixXd& compressed = design_.block(block);
      Lanes* moments = own.moments.data() + block * design_.width();
      for (int lane = 0; lane < batch_draws; ++lane) {
        double squares = streams[lane].chi_square(design_.partition().size(block) - compressed.rows());
        for (Index row = 0; row < compressed.rows(); ++row) {
          const double value = own.rows[row][lane] = streams[lane].normal();
          squares += value * value;
        }
        moments[last][lane] = squares;
      }
      run_vectorised([&] {
        for (Index term = 0; term < last; ++term) {
          combine(&compressed(0, term), own.rows.data(), compressed.rows(),
                  [&](int lane, double sum) { moments[term][lane] = sum; });
        }
      });
    }
  }

  // The moments of the vectors whose entry in `row` is the set's residual from row source(lane, row).
  template <class Source>
  void load_permuted(const Subject& subject, const Source& source, Worker& own) const {
    const std::vector<Index>& starts = design_.partition().starts;
    const double* residuals = subject.residuals.data();
    Lanes* rows = own.rows.data();
    for (Index block = 0; block < blocks_; ++block) {
      Lanes* moments = own.moments.data() + block * design_.width();
      std::fill_n(moments, design_.width(), Lanes{});
      for (Index first = starts[block]; first < starts[block + 1]; first += slice) {
        if (design_.rows() > 10000) monitor_.check();
        const Index count = std::min(slice, starts[block + 1] - first);
        for (int lane = 0; lane < batch_draws; ++lane) {
          for (Index row = 0; row < count; ++row) rows[row][lane] = residuals[source(lane, first + row)];
        }
        add_slice(subject.fit, rows, first, count, moments);
      }
    }
  }

  void add_slice(const SetFit& fit, const Lanes* rows, Index first, Index count, Lanes* moments) const {
    run_vectorised([&] {
      Lanes sums = moments[0], squares = moments[design_.width() - 1];
      for (Index row = 0; row < count; ++row) {
        each_lane([&](int lane) {
          sums[lane] += rows[row][lane];
          squares[lane] += rows[row][lane] * rows[row][lane];
        });
      }
      moments[0] = sums;
      moments[design_.width() - 1] = squares;
      for (Index k = 1; k < fit.size() && regressors_.size() > 0; ++k) {
        Lanes& moment = moments[fit.terms[k]];
        combine(&regressors_(first, fit.terms[k]), rows, count, [&](int lane, double sum) { moment[lane] += sum; });
      }
    });
  }

  const Design& design_;
  const InvarianceOptions& options_;
  Monitor& monitor_;
  const Index blocks_;
  const Comparisons comparisons_;
  MatrixXd regressors_;
  const std::vector<Subject>* subjects_ = nullptr;
  std::vector<std::unique_ptr<BlockPlan>> plans_;
  std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace

std::unique_ptr<Sampler> make_block_sampler(const Design& design, int workers) {
  return std::make_unique<BlockSampler>(design, workers);
}

Footprint block_footprint(const Design& design, Index regressors) {
  const InvarianceOptions& options = design.series().options();
  const bool regresses = traits_of(options.test).regresses;
  const auto size = static_cast<double>(regressors + 1), width = static_cast<double>(design.width());
  const auto blocks = static_cast<double>(design.partition().blocks());
  const double rows = permutes(options) ? static_cast<double>(design.rows()) : 0;
  const double runs = design.partition().grid.empty() ? blocks : blocks * (blocks + 1) / 2;
  const double environments = options.comparison == InvarianceOptions::Comparison::pairs ? runs : 2 * runs;
  const double fitted = regresses ? size : 1;
  return {sizeof(double) * (regresses ? rows * width : 0),
          sizeof(Lanes) * (environments * (fitted + 2) + blocks * (width + 2 * size)) + sizeof(Lanes) * rows / 2,
          sizeof(double) * (environments * fitted * fitted + (blocks + 1) * size * size + rows)};
}

}  // namespace causalci::detail::invariance
