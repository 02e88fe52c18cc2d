#pragma once

#include <algorithm>
#include <cmath>

#include "../../../core/root.hpp"

namespace multiway::losses {

/// The β-divergence, for a β other than 1 and 2.
struct Beta {
  double beta;
  double value(double x, double m) const {
    if (!(m > 0) && beta < 1) return x > 0 ? INFINITY : 0;
    if (beta == 0) return x / m - std::log(x / m) - 1;
    const double power = std::pow(std::max(m, 0.0), beta - 1);
    return (std::pow(x, beta) + power * ((beta - 1) * m - beta * x)) / (beta * (beta - 1));
  }
  double slope(double x, double m) const { return m > 0 ? std::pow(m, beta - 2) * (m - x) : 0; }
  double curvature(double x, double m) const {
    return m > 0 ? std::pow(m, beta - 3) * std::max((beta - 1) * m + (2 - beta) * x, std::min(x, m) / 4) : 0;
  }
  double prox(double x, double y, double step) const {
    // The minimiser lies between the two points that pull on it.
    const double high = std::max(x, y), low = std::max(std::min(x, y), 1e-12 * high);
    return high > 0 ? findRoot(low, high, [&](double m) { return m - y + step * slope(x, m); }) : 0;
  }
};

}  // namespace multiway::losses
