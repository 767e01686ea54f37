#include "adjustment/curve_check.hpp"

#include <algorithm>
#include <cmath>

#include "causalci/errors.hpp"
#include "numeric/column_sums.hpp"
#include "numeric/distributions.hpp"
#include "numeric/factors.hpp"
#include "numeric/splines.hpp"
#include "sample/moments.hpp"

namespace causalci::detail {
namespace {

constexpr int curve_points = 41;

// The screen holds a spline of all the rows, so a longer table goes straight to the fit on a sample. It takes its
// knots from about this many values.
constexpr Index most_screened_rows = 40'000, screen_knot_values = 128;

// The regression with the cause's spline as further variables, on copies of the sampled rows. Its variables are the
// cause, the effect, and then the spline; everything else is a covariate.
struct ExtendedData {
  ExtendedData(const CheckedRegression& regression, const std::vector<Index>& positions, const SplineBasis& spline)
      : data(std::ssize(positions), 2 + spline.size()), rows(first_rows(data.rows())) {
    const Design& design = regression.design();
    const DesignRows& source = design.arrangement();
    const std::vector<int> columns = regression.control_columns();
    const std::vector<Index>& starts = design.clusters().starts;
    covariates.resize(data.rows(), std::ssize(columns));
    codes.resize(source.categories().size());
    for (Index k = 0; k < data.rows(); ++k) {
      const Index position = positions[k], row = source[position];
      data(k, 0) = regression.value(regression.pair.cause, position);
      data(k, 1) = regression.value(regression.pair.effect, position);
      spline.evaluate(data(k, 0), &data(k, 2), data.rows());
      for (Index col = 0; col < covariates.cols(); ++col) covariates(k, col) = design.columns().all[columns[col]][row];
      for (std::size_t category = 0; category < codes.size(); ++category)
        codes[category].push_back(source.categories()[category][row]);
      if (source.weighted()) weights.push_back(source.weight(position));
      if (!starts.empty())
        cluster.push_back(static_cast<int>(std::ranges::upper_bound(starts, position) - starts.begin()));
    }
    options.adjust_for = covariates;
    for (const std::vector<int>& category : codes) options.categories.push_back({category});
  }

  MatrixXd data, covariates;
  std::vector<Index> rows;
  std::vector<std::vector<int>> codes;
  std::vector<double> weights;
  std::vector<int> cluster;
  CommonOptions options;
};

// With S the spline's residuals on the other regressors, leaving out a row or cluster moves its coefficients by
// (S'S)^-1 S_g' e_g, with e_g its residuals from the fit without it. The factors (S'S)^-1 cancel in Wald's statistic.
double wald_pvalue(const AdjustedSample& given_cause, const AdjustedSample& given_all, const std::vector<int>& spline,
                   Monitor& monitor) {
  const Index size = std::ssize(spline), df = given_all.degrees_of_freedom(-1);
  if (df <= size) return 1;
  MatrixXd moves = MatrixXd::Zero(given_all.clustered() ? given_all.clusters->count() : given_all.rows, size);
  for (Index position = 0, unit = 0; position < given_all.rows; ++position) {
    double held_out = 0;
    if (given_all.clustered()) {
      unit += position == given_all.clusters->starts[unit + 1] ? 1 : 0;
      held_out = given_all.held_out[1][position];
    } else if (const double complement = given_all.one_minus_leverage[position]; complement > 0) {
      unit = position;
      held_out = given_all.columns[1][position] / complement;
    }
    for (Index k = 0; k < size; ++k) moves(unit, k) += given_cause.columns[spline[k]][position] * held_out;
  }
  const MatrixXd inverse = invert_upper(factor_of(moves, monitor));
  VectorXd score(size);
  for (Index k = 0; k < size; ++k) score[k] = given_cause.factor.col(spline[k]).dot(given_cause.factor.col(1));
  double statistic = 0;
  for (Index k = 0; k < size; ++k) statistic += std::pow(inverse.col(k).dot(score), 2);
  return std::isfinite(statistic)
             ? f_tail(statistic / static_cast<double>(size), static_cast<double>(size), static_cast<double>(df))
             : 1;
}

CurveFit fit_extended(const ExtendedData& extended, const SplineBasis& basis, std::size_t far_rows, Monitor& monitor) {
  const Design design(extended.data, extended.options,
                      {.cluster = extended.cluster, .weights = extended.weights, .rows = extended.rows}, monitor);
  const AdjustedSample sample(design, monitor);
  if (sample.left_out.size() > far_rows) return {};  // A piece of the curve rests on one row or cluster.
  const Index size = basis.size();
  std::vector<int> spline = first_columns(2 + size), order = spline;
  spline.erase(spline.begin(), spline.begin() + 2);
  order.erase(order.begin() + 1);
  order.push_back(1);
  const AdjustedSample given_cause = sample.given({0}, {order.begin() + 1, order.end()}, monitor);
  CurveFit fit{wald_pvalue(given_cause, given_cause.given(spline, {1}, monitor), spline, monitor)};

  const MatrixXd triangle = reorder_factor(sample.factor, order);
  const VectorXd explained = triangle.col(1 + size).head(1 + size);
  fit.share = explained.tail(size).squaredNorm() / explained.squaredNorm();
  VectorXd coefficients = back_substitute(triangle, explained), means(1 + size), values(1 + size);
  for (Index k = 0; k <= size; ++k) {
    coefficients[k] *= sample.unit({order[k], 1});
    means[k] = design.summary(design.own_column(order[k])).mean;
  }
  const double slope = explained[0] / triangle(0, 0) * sample.unit({0, 1});
  for (const double cause :
       spline_knots({extended.data.col(0).begin(), extended.data.col(0).end()}, curve_points - 1)) {
    values[0] = cause;
    basis.evaluate(cause, &values[1], 1);
    fit.points.push_back({cause, coefficients.dot(values - means), slope * (cause - means[0])});
  }
  return fit;
}

}  // namespace

CurveFit fit_curve(const CheckedRegression& regression, Monitor& monitor) {
  const std::vector<Index> positions = regression.sampled_positions();
  std::vector<double> values;
  values.reserve(positions.size());
  for (const Index position : positions) values.push_back(regression.value(regression.pair.cause, position));
  const std::vector<double> knots = spline_knots(std::move(values), spline_parts(std::ssize(positions), 1));
  if (knots.size() < 3) return {};
  const SplineBasis basis(knots);
  try {
    return fit_extended(ExtendedData(regression, positions, basis), basis, regression.sample.left_out.size(), monitor);
  } catch (const DataError&) {  // The controls determine a part of the spline, or there are too few rows for it.
    return {};
  } catch (const SearchLimitError&) {
    return {};
  }
}

void CurveScreen::prepare(const CheckedRegression& regression) {
  const Design& design = regression.design();
  const Index rows = design.rows();
  cause_ = regression.pair.cause;
  basis_.clear();
  const Interval range = design.summary(design.own_column(cause_)).range;
  std::vector<double> values{range.low, range.high};
  const Index stride = std::max<Index>(1, rows / screen_knot_values) | 1;
  for (Index position = 0; position < rows; position += stride) values.push_back(regression.value(cause_, position));
  const std::vector<double> knots = spline_knots(std::move(values), spline_parts(rows, 1));
  if (knots.size() < 3) return;
  const SplineBasis spline(knots);
  MatrixXd columns(rows, spline.size());
  for (Index position = 0; position < rows; ++position) {
    spline.evaluate(regression.value(cause_, position), &columns(position, 0), rows);
    if (design.arrangement().weighted()) columns.row(position) *= design.arrangement().root_weight(position);
  }
  PaddedColumn line(rows);
  design.load(design.own_column(cause_), 0, rows, line.data());
  extend_basis(basis_, std::move(line));
  for (Index k = 0; k < spline.size(); ++k) {
    design.centre(columns.col(k).data());
    extend_basis(basis_, {columns.col(k).data(), columns.col(k).data() + rows});
  }
}

bool CurveScreen::may_be_curved(const CheckedRegression& regression, double least_share) {
  const Index rows = regression.sample.rows;
  if (rows > most_screened_rows) return true;
  if (regression.pair.cause != cause_) prepare(regression);
  const Index size = std::ssize(basis_) - 1;
  if (size < 1) return false;
  const VectorXd errors = regression.errors();
  const double curve = inner_products(list_columns(basis_), errors.data(), rows).tail(size).squaredNorm();
  const double line = regression.slope * regression.slope * regression.cause_squares;
  const double significant =
      static_cast<double>(size) + 4 * std::sqrt(static_cast<double>(size)) + 1;  // Near chi-square's 1% point.
  return 4 * curve > least_share * line && 2 * curve > significant * errors.squaredNorm() / static_cast<double>(rows);
}

}  // namespace causalci::detail
