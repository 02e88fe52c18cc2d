#include <algorithm>
#include <cmath>

#include "rule.hpp"

namespace multiway {
namespace {

/// Newton's method on the piecewise linear sum of the clipped entries, inside a bracket. It ends on the right piece
/// after a few linear passes; with no upper bound it is Michelot's algorithm.
double findShift(const double* v, Size n, double total, double lower, double upper) {
  const auto [least, greatest] = std::minmax_element(v, v + n);
  double low = *least - total / n, high = *greatest - total / n;
  double shift = upper < total ? low : std::max(low, *greatest - total);
  for (int pass = 0; pass < 200 && low < high; pass++) {
    double sum = 0;
    Size sloping = 0;
    for (Size i = 0; i < n; i++) {
      const double value = v[i] - shift;
      sum += std::max(lower, std::min(upper, value));
      sloping += value > lower && value < upper;
    }
    if (!(std::abs(sum - total) > 4e-16 * total)) break;
    (sum > total ? low : high) = shift;
    const double next = sloping ? shift + (sum - total) / sloping : NAN;
    if (std::abs(next - shift) <= 2e-16 * std::abs(shift)) break;
    shift = next > low && (next < high || pass == 0) ? std::min(next, high) : (low + high) / 2;
  }
  return shift;
}

}  // namespace

void projectSimplex(double* v, Size n, double total, double lower, double upper) {
  if (n == 0) return;
  // The projection ignores a common shift, so further rounds mend what rounding left where the first was large.
  for (int round = 0; round < 40; round++) {
    const double shift = findShift(v, n, total, lower, upper);
    for (Size i = 0; i < n; i++) v[i] -= shift;
    if (!(std::abs(shift) > 4 * total + 1e-15)) break;
  }
  for (Size i = 0; i < n; i++) v[i] = std::max(lower, std::min(upper, v[i]));
}

}  // namespace multiway
