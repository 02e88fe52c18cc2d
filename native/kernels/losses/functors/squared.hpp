#pragma once

namespace multiway::losses {

/// ½(x − m)².
struct Squared {
  double value(double x, double m) const { return (x - m) * (x - m) / 2; }
  double slope(double x, double m) const { return m - x; }
  double curvature(double, double) const { return 1; }
  double prox(double x, double y, double step) const { return (y + step * x) / (1 + step); }
};

}  // namespace multiway::losses
