// If exactly P comes before the cause within a period, the response at horizon h is the cause's coefficient when the
// effect at t + h is regressed on the cause and P at t, and on the lags of every variable. The cause's residual is then
// its error, so the products of the two residuals are uncorrelated over time, and HC3 needs no correction for serial
// correlation, even near a unit root (Montiel Olea and Plagborg-Moller 2021).
#include "causalci/impulse_response.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <set>

#include "adjustment/listed_sets.hpp"
#include "responses/lagged_series.hpp"
#include "responses/panel_rule.hpp"
#include "responses/period_orders.hpp"
#include "responses/shared_lags.hpp"
#include "runtime/checks.hpp"
#include "runtime/findings.hpp"

namespace causalci {
namespace detail {
namespace {

constexpr double no_estimate = std::numeric_limits<double>::quiet_NaN();
constexpr double enough_periods = 30;

void check_response_options(MatrixView data, Pair pair, const ResponseOptions& options) {
  check_shape(data, options);
  check_alpha(options.alpha);
  check_column(pair.cause, data.cols, "cause");
  check_column(pair.effect, data.cols, "effect");
  if (data.cols == max_variables) {
    throw DataError(text("an impulse response takes at most ", max_variables - 1, " variables; choose fewer columns"));
  }
  if (options.lags < 1) throw OptionError("lags", text("`lags` must be at least 1, but is ", options.lags));
  if (options.horizons < 0) {
    throw OptionError("horizons", text("`horizons` must be at least 0, but is ", options.horizons));
  }
  const auto refuse_if = [](bool given, const char* option) {
    if (given) throw OptionError(option, text("an impulse response cannot use `", option, "`; leave it out"));
  };
  refuse_if(!options.weights.empty(), "weights");
  refuse_if(options.curves, "curves");
  refuse_if(!options.categorical.empty(), "categorical");
  refuse_if(options.hidden.r2_cause != 0 || options.hidden.r2_effect != 0, "hidden");
}

// A projection with the lags regressed out. Its parts refer to each other, so it is never copied.
struct ProjectionSample {
  ProjectionSample(Projection made, const LaggedSeries& series, Monitor& monitor)
      : projection(std::move(made)),
        design(projection.data, projection.options, {.cluster = series.clusters(), .rows = projection.rows}, monitor),
        sample(design, monitor) {}
  ProjectionSample(const ProjectionSample&) = delete;
  ProjectionSample& operator=(const ProjectionSample&) = delete;

  Projection projection;
  Design design;
  AdjustedSample sample;
};

struct HorizonSample {
  int horizon;
  const Projection& projection;
  const AdjustedSample& sample;
};

double rows_per_unit(const Design& design, const std::vector<int>& units) {
  std::set<int> present;
  for (Index position = 0; position < design.rows(); ++position) present.insert(units[design.source_row(position)]);
  return static_cast<double>(design.rows()) / static_cast<double>(present.size());
}

Diagnostic few_periods(double periods) {
  return {.code = "few_periods",
          .message = text("the units have about ", std::lround(periods),
                          " periods each. Each unit's own intercept biases a response, and with under ", enough_periods,
                          " periods the set's allowance for that is wide and approximate"),
          .kind = DiagnosticKind::caution};
}

Diagnostic horizon_too_long() {
  return {.code = "horizon_too_long",
          .message =
              "the units have too few periods to bound the bias of their own intercepts, so the set is unbounded; "
              "a panel needs about 4.5 periods for each horizon, and at least 6, besides those of the `lags`",
          .kind = DiagnosticKind::caution};
}

Diagnostic no_standard_error(int cause, const CommonOptions& options) {
  return {.code = "unbounded_set",
          .message = text("given the lags and the other columns, all the variation in ", column_name(options, cause),
                          " can vanish or rest on a single period or unit, so the set is unbounded; use a longer "
                          "series, or fewer `lags` or columns"),
          .columns = {cause},
          .kind = DiagnosticKind::caution};
}

class ResponseJob {
 public:
  ResponseJob(MatrixView data, Pair pair, const ResponseOptions& options)
      : pair_(pair),
        options_(options),
        alpha_(options.bonferroni ? options.alpha / (options.horizons + 1.0) : options.alpha),
        limit_(options, data.rows),
        series_(data, pair.effect, options),
        impact_(series_.projection(0), series_, limit_.monitor()),
        orders_(impact_.sample, pair, options, alpha_, limit_),
        design_findings_(cluster_diagnostics(impact_.design.clusters())) {
    if (!is_panel()) return;
    const double periods = rows_per_unit(impact_.design, series_.units()) + options.lags;
    if (periods < enough_periods) design_findings_.push_back(few_periods(periods));
  }

  ImpulseResponse run() {
    ImpulseResponse response;
    add(response, {0, impact_.projection, impact_.sample});
    if (options_.horizons > 0) add_later_horizons(response);
    const std::optional<Diagnostic> objection = orders_.check_far_rows();
    for (RobustSet& set : response.sets) add_diagnostic(set, objection);
    return response;
  }

 private:
  bool is_panel() const { return !series_.units().empty(); }

  void add(ImpulseResponse& response, const HorizonSample& at) {
    response.sets.push_back(set_at(at));
    response.rows.push_back(at.sample.rows);
  }

  void add_later_horizons(ImpulseResponse& response) {
    Monitor& monitor = limit_.monitor();
    const ProjectionSample first(series_.projection(1), series_, monitor);
    add(response, {1, first.projection, first.sample});
    if (options_.horizons == 1) return;
    SharedLags shared(first.sample, {pair_.cause, first.projection.outcome}, monitor);
    for (int horizon = 2; horizon <= options_.horizons; ++horizon) {
      Projection projection = series_.projection(horizon);
      if (const AdjustedSample* updated = shared.next(projection)) {
        add(response, {horizon, projection, *updated});
      } else {
        const ProjectionSample fresh(std::move(projection), series_, monitor);
        add(response, {horizon, fresh.projection, fresh.sample});
      }
    }
  }

  RobustSet set_at(const HorizonSample& at) {
    RobustSet set;
    set.pair = pair_;
    set.alpha = alpha_;
    set.estimate = no_estimate;
    set.effect_may_come_first = at.horizon == 0 && orders_.effect_comes_first() != Verdict::no;
    set.exact = at.horizon > 0 || orders_.effect_comes_first() != Verdict::unknown;
    orders_.annotate(set);
    add_diagnostics(set, design_findings_);
    Monitor& monitor = limit_.monitor();
    if (at.horizon == 0 && pair_.cause == pair_.effect) {
      set.intervals = {{1, 1}};
      set.estimate = 1;
    } else if (!is_panel()) {
      RobustRule rule(at.sample, orders_.interval_alpha(), monitor);
      find_intervals(at, rule, set);
    } else if (const double rows = rows_per_unit(*at.sample.design, series_.units());
               bounds_panel_bias(at.horizon, rows)) {
      const HalvedUnits halved(at.projection, series_, monitor);
      find_intervals(at, *panel_rule(at.sample, halved, at.horizon, rows, orders_.interval_alpha(), monitor), set);
    } else {
      set.intervals = {whole_line};
      add_diagnostic(set, horizon_too_long());
    }
    const auto contains_zero = [](Interval piece) { return piece.low <= 0 && piece.high >= 0; };
    set.includes_zero = set.effect_may_come_first || std::ranges::any_of(set.intervals, contains_zero);
    if (!set.exact) add_diagnostic(set, limit_.outer_set_diagnostic());
    for (Diagnostic& finding : set.diagnostics) finding = series_.in_callers_columns(std::move(finding), at.horizon);
    return set;
  }

  void find_intervals(const HorizonSample& at, IntervalRule& rule, RobustSet& set) {
    // Each horizon may have a little more than an equal share of what is left.
    const double used = std::min(limit_.share_used(), 1.0), waiting = options_.horizons - at.horizon + 1;
    limit_.allow(used + (1 - used) * 2 / (waiting + 1));
    UnionTarget target({pair_.cause, at.projection.outcome}, at.sample.variables());
    orders_.unite(rule, target);
    recompute_ends(rule, target, limit_);
    set.intervals = target.intervals.pieces();
    set.exact = set.exact && target.exact;
    if (set.intervals.empty()) {
      set.estimate = 0;
    } else if (!target.members.empty() && std::isinf(target.lowest().interval.low)) {
      add_diagnostic(set, no_standard_error(pair_.cause, options_));
    } else {
      add_diagnostics(set, SlopeSupports(at.sample).cautions(target.pair));
      if (set.exact) set.estimate = estimate(rule, target, set.effect_may_come_first);
    }
  }

  // The response along the preferred order, unless the other direction or an end of the union clearly disagrees.
  double estimate(const IntervalRule& rule, const UnionTarget& target, bool may_be_zero) const {
    const std::optional<VariableSet>& controls = orders_.preferred_controls();
    if (!controls || limit_.overdrawn()) return no_estimate;
    const SlopeInterval own =
        controls->contains(target.pair.effect)
            ? SlopeInterval()
            : rule.intervals({&*controls, 1}, pair_.cause, {target.pair.effect}, ControlOrder::ascending).front();
    const auto meets = [&](Interval other) { return own.interval.low <= other.high && other.low <= own.interval.high; };
    const bool agreed =
        meets(target.lowest().interval) && meets(target.highest().interval) && (!may_be_zero || meets({0, 0}));
    return agreed ? own.estimate : no_estimate;
  }

  Pair pair_;
  const ResponseOptions& options_;
  double alpha_;
  WorkLimit limit_;
  LaggedSeries series_;
  ProjectionSample impact_;
  PeriodOrders orders_;
  std::vector<Diagnostic> design_findings_;
};

}  // namespace
}  // namespace detail

ImpulseResponse impulse_response(MatrixView data, int cause, int effect, const ResponseOptions& options) {
  detail::check_response_options(data, {cause, effect}, options);
  return detail::ResponseJob(data, {cause, effect}, options).run();
}

}  // namespace causalci
