// Upper tails and their inverses. "critical(p)" is the value that is exceeded with probability p.
#pragma once

namespace causalci::detail {

double normal_tail(double z);
double normal_critical(double tail);
double chi_square_tail(double x, double degrees_of_freedom);
double chi_square_critical(double tail, double degrees_of_freedom);
double student_tail(double t, double degrees_of_freedom);
double student_critical(double tail, double degrees_of_freedom);
double f_tail(double ratio, double numerator_df, double denominator_df);

double digamma(double x);

}  // namespace causalci::detail
