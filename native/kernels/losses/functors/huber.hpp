#pragma once

#include <algorithm>
#include <cmath>

namespace multiway::losses {

/// Huber's loss: squared within `delta` of x, and linear beyond.
struct Huber {
  double delta;
  double clip(double r) const { return std::max(-delta, std::min(delta, r)); }
  double value(double x, double m) const { return clip(m - x) * (m - x - clip(m - x) / 2); }
  double slope(double x, double m) const { return clip(m - x); }
  double curvature(double x, double m) const { return std::abs(m - x) <= delta; }
  double prox(double x, double y, double step) const { return y - step * clip((y - x) / (1 + step)); }
};

}  // namespace multiway::losses
