#include <cmath>

#include "../core/parallel.hpp"
#include "rule.hpp"

namespace multiway {
namespace {

struct Line {
  double slope, intercept;
  double at(double x) const { return slope * x + intercept; }
  double reaches(double y) const { return (y - intercept) / slope; }
};

/// Where the derivative changes piece, and by how much when crossed from left to right.
struct Knot {
  double x;
  Line change;
};

/// From some weight on the answer is the mean, and a far larger weight would only drown the data in rounding.
bool flattenIfHeavy(double* v, Size n, double weight) {
  const double mean = sumTerms(0, n, [=](Size i) { return v[i]; }) / n;
  double excess = 0;
  for (Size i = 0; i + 1 < n; i++) {
    if (std::abs(excess += v[i] - mean) > weight) return false;
  }
  std::fill_n(v, n, mean);
  return true;
}

}  // namespace

// Johnson's dynamic programme (2013), in linear time. The cost of the first k entries, as a function of the k-th, has a
// piecewise linear derivative; the next entry sees it clipped to ±weight.
void denoiseTotalVariation(double* v, Size n, double weight) {
  if (flattenIfHeavy(v, n, weight)) return;
  const Scratch<Knot> knots(2 * n);
  const Scratch windows(n, 2);
  Size front = n, back = n;
  const auto pieceFromLeft = [&](Size k, double level) {
    Line line{1, -v[k] - (k ? weight : 0)};
    for (; front < back && line.at(knots[front].x) < level; front++) {
      line = {line.slope + knots[front].change.slope, line.intercept + knots[front].change.intercept};
    }
    return line;
  };
  for (Size k = 0; k + 1 < n; k++) {
    const Line left = pieceFromLeft(k, -weight);
    Line right{1, -v[k] + (k ? weight : 0)};
    for (; front < back && right.at(knots[back - 1].x) > weight; back--) {
      right = {right.slope - knots[back - 1].change.slope, right.intercept - knots[back - 1].change.intercept};
    }
    knots[--front] = {windows.row(k)[0] = left.reaches(-weight), {left.slope, left.intercept + weight}};
    knots[back++] = {windows.row(k)[1] = right.reaches(weight), {-right.slope, weight - right.intercept}};
  }
  v[n - 1] = pieceFromLeft(n - 1, 0).reaches(0);
  for (Size k = n - 2; k >= 0; k--) v[k] = std::max(windows.row(k)[0], std::min(windows.row(k)[1], v[k + 1]));
}

}  // namespace multiway
