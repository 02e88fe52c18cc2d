#pragma once

#include <algorithm>
#include <cmath>

#include "../../../core/root.hpp"

namespace multiway::losses {

/// x log(x/m) − x + m.
struct KullbackLeibler {
  double value(double x, double m) const { return x > 0 ? (m > 0 ? x * std::log(x / m) - x + m : INFINITY) : m; }
  double slope(double x, double m) const { return 1 - x / std::max(m, 1e-300); }
  double curvature(double x, double m) const { return m > 0 ? x / m / m : 0; }
  double prox(double x, double y, double step) const { return positiveRoot(1, step - y, step * x); }
};

}  // namespace multiway::losses
