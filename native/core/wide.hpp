#pragma once

#include <cmath>

namespace multiway {

/// A number held as the sum of two doubles, for about 32 digits (Dekker, 1971).
struct Wide {
  double high = 0, low = 0;

  static Wide sum(double a, double b) {
    const double rounded = a + b, taken = rounded - a;
    return {rounded, (a - (rounded - taken)) + (b - taken)};
  }

  static Wide product(double a, double b) {
    const double rounded = a * b;
#if defined(__FP_FAST_FMA) || defined(__aarch64__)
    return {rounded, std::fma(a, b, -rounded)};
#else
    const Wide x = halves(a), y = halves(b);
    return {rounded, ((x.high * y.high - rounded) + x.high * y.low + x.low * y.high) + x.low * y.low};
#endif
  }

  friend Wide operator+(Wide a, Wide b) {
    const Wide leading = sum(a.high, b.high);
    return sum(leading.high, leading.low + (a.low + b.low));
  }

  friend Wide operator*(Wide a, Wide b) {
    const Wide leading = product(a.high, b.high);
    return sum(leading.high, leading.low + (a.high * b.low + a.low * b.high));
  }

 private:
  static Wide halves(double a) {
    const double scaled = a * (0x1p27 + 1), upper = scaled - (scaled - a);
    return {upper, a - upper};
  }
};

}  // namespace multiway
