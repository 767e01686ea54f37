#include <cmath>

#include "invariance/hsic.hpp"
#include "invariance/sampler.hpp"
#include "invariance/smoother.hpp"
#include "numeric/random.hpp"
#include "runtime/checks.hpp"
#include "runtime/simd.hpp"

namespace causalci::detail::invariance {
namespace {

class RowSampler : public Sampler {
 public:
  RowSampler(const Design& design, int workers)
      : Sampler(design.series().monitor(), workers),
        design_(design),
        options_(design.series().options()),
        monitor_(design.series().monitor()),
        rows_(design.rows()),
        workers_(workers) {
    if (options_.test == Statistic::hsic) {
      hsic_ = std::make_unique<Hsic>(rows_, monitor_);
    } else if (rows_ > Smoother::splines) {
      smoother_ = std::make_unique<Smoother>(rows_, monitor_);
    } else {
      throw DataError("test",
                      text("the test '", traits_of(options_.test).name, "' needs at least ", Smoother::splines + 1,
                           " usable rows, but there are ", rows_, "; add rows or choose another test"));
    }
    if (!permutes(options_)) regressors_ = design.regressor_rows();
  }

  Index batch() const override { return 8; }

  std::vector<Parts> observe(const std::vector<Subject>& subjects) override {
    subjects_ = &subjects;
    sorted_.resize(hsic_ && permutes(options_) ? subjects.size() : 0);
    std::vector<Parts> observed(subjects.size());
    for_each_task(std::ssize(subjects), [&](Index index, int worker) {
      const Subject& subject = subjects[index];
      Worker& own = workers_[worker];
      own.values = permutes(options_) ? subject.residuals : design_.residuals(subject.fit).normalized();
      observed[index] = evaluate(own);
      if (!sorted_.empty()) sorted_[index] = own.sorted;
    });
    return observed;
  }

  void draw(Index first, Index count, int worker, const Report& report) override {
    Worker& own = workers_[worker];
    own.values.resize(rows_);
    for (Index draw = first; draw < first + count; ++draw) {
      if (permutes(options_)) {
        draw_permutation(design_, draw, own.order);
      } else {
        own.noise.resize(rows_);
        RandomStream random(options_.seed, draw);
        for (double& value : own.noise) value = random.normal();
      }
      for (Index index = 0; index < std::ssize(*subjects_); ++index) {
        monitor_.check();
        const Parts statistics = of_draw(index, own);
        report(index, &statistics, 1);
      }
    }
  }

 private:
  struct Worker {
    VectorXd noise, values;
    Permutation order;
    SortedResiduals sorted;
    Hsic::Scratch scratch;
  };

  // Of own.values, which it may overwrite.
  Parts evaluate(Worker& own) const {
    if (hsic_) {
      hsic_->sort(own.values.data(), own.sorted, own.scratch);
      return {hsic_->statistic(own.sorted, nullptr), 0};
    }
    const Traits& traits = traits_of(options_.test);
    Parts statistics{};
    if (traits.location) statistics[0] = smoother_->fitted_squares(own.values.data());
    if (traits.spread) {
      own.values = own.values.cwiseAbs2();
      statistics[traits.parts() - 1] = smoother_->fitted_squares(own.values.data());
    }
    return statistics;
  }

  Parts of_draw(Index index, Worker& own) const {
    const Subject& subject = (*subjects_)[index];
    if (!sorted_.empty()) return {hsic_->statistic(sorted_[index], own.order.data()), 0};
    if (permutes(options_)) {
      for (Index row = 0; row < rows_; ++row) own.values[row] = subject.residuals[own.order[row]];
    } else {
      project(subject.fit, own.noise.data(), own.values.data());
    }
    return evaluate(own);
  }

  // The residual noise - Z R^-1 R^-T Z' noise, scaled to unit length.
  void project(const SetFit& fit, const double* noise, double* out) const {
    std::vector<double> moments(fit.size()), coefficients(fit.size());
    const Index rows = rows_;
    run_vectorised([&] {
      for (Index k = 0; k < fit.size(); ++k) {
        moments[k] = dot(&regressors_(0, fit.terms[k]), noise, rows);
        const double whitened = dot(&fit.inverse(0, k), moments.data(), k + 1);
        for (Index j = 0; j <= k; ++j) coefficients[j] += whitened * fit.inverse(j, k);
      }
      for (Index k = 0; k < fit.size(); ++k) {
        const double *from = k == 0 ? noise : out, *column = &regressors_(0, fit.terms[k]);
        const double coefficient = coefficients[k];
#pragma omp simd
        for (Index row = 0; row < rows; ++row) out[row] = from[row] - coefficient * column[row];
      }
      const double scale = 1 / std::sqrt(dot(out, out, rows) + 1e-300);
      for (Index row = 0; row < rows; ++row) out[row] *= scale;
    });
  }

  const Design& design_;
  const InvarianceOptions& options_;
  Monitor& monitor_;
  const Index rows_;
  std::unique_ptr<Hsic> hsic_;
  std::unique_ptr<Smoother> smoother_;
  MatrixXd regressors_;
  const std::vector<Subject>* subjects_ = nullptr;
  std::vector<SortedResiduals> sorted_;  // Per set, for HSIC under permutations.
  std::vector<Worker> workers_;
};

}  // namespace

std::unique_ptr<Sampler> make_row_sampler(const Design& design, int workers) {
  return std::make_unique<RowSampler>(design, workers);
}

Footprint row_footprint(const Design& design, Index regressors) {
  const InvarianceOptions& options = design.series().options();
  const bool hsic = options.test == Statistic::hsic;
  const double vector = sizeof(double) * static_cast<double>(design.rows());
  const Index shared = (hsic ? Hsic::features : 4) + (permutes(options) ? 0 : design.width());
  const double own = permutes(options) ? (hsic ? 3 : 1) * vector : 0;
  return {static_cast<double>(shared) * vector, (hsic ? 8 : 2) * vector,
          own + sizeof(double) * static_cast<double>(regressors * regressors)};
}

}  // namespace causalci::detail::invariance
