#pragma once

#include <algorithm>
#include <cmath>

namespace multiway::losses {

/// |x − m|.
struct Absolute {
  double value(double x, double m) const { return std::abs(x - m); }
  double slope(double x, double m) const { return (m > x) - (m < x); }
  double curvature(double, double) const { return 0; }
  double prox(double x, double y, double step) const { return y - std::max(-step, std::min(step, y - x)); }
};

}  // namespace multiway::losses
