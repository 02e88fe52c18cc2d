#pragma once

#include <cmath>

namespace multiway {

/// The root above 0 of a t² + b t = c, for a, c ≥ 0, without cancellation.
inline double positiveRoot(double a, double b, double c) {
  const double radical = std::sqrt(b * b + 4 * a * c);
  return b > 0 ? 2 * c / (b + radical) : (radical - b) / (2 * a);
}

/// Where `rising` crosses zero between `low` and `high`, or the nearer end if it does not. Regula falsi with the
/// Illinois rule, and bisection where that gives no finite step.
template <class Function>
double findRoot(double low, double high, const Function& rising) {
  double atLow = rising(low), atHigh = rising(high);
  if (!(atLow < 0)) return low;
  int lastSide = 0;
  for (int round = 0; round < 200 && atHigh > 0 && high - low > 1e-14 * std::abs(high); round++) {
    double middle = low + (high - low) * (atLow / (atLow - atHigh));
    if (!(middle > low && middle < high) || round % 8 == 7) middle = (low + high) / 2;
    const double value = rising(middle);
    const int side = value < 0 ? -1 : 1;
    (side < 0 ? low : high) = middle;
    (side < 0 ? atLow : atHigh) = value;
    if (side == lastSide) (side < 0 ? atHigh : atLow) /= 2;
    lastSide = side;
  }
  return high;
}

}  // namespace multiway
