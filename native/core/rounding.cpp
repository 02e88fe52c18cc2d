#include "rounding.hpp"

#include <cmath>

#include "../simd/simd.hpp"
#include "parallel.hpp"

namespace multiway {
namespace {

Size paddedWidth(Size cols) { return cols <= 4 ? 4 : cols <= 8 ? 8 : ceilDivide(cols, 16) * 16; }

}  // namespace

double unitScale(double peak) {
  int exponent = 0;
  if (std::isfinite(peak)) std::frexp(peak, &exponent);
  return std::ldexp(1.0, -std::clamp(exponent, -1000, 1000));
}

RoundedColumns::RoundedColumns(const Context& context, In matrix, double* gains)
    : rows(matrix.rows, paddedWidth(matrix.cols)) {
  const Size cols = matrix.cols, length = std::max(itemsPerBlock(cols / 2), ceilDivide(matrix.rows, 16));
  const Scratch peaks(ceilDivide(matrix.rows, length), ceilDivide(cols, 8) * 8), scales(cols);
  forRanges(context, matrix.rows, length,
            [&](Size from, Size to) { simd().columnPeaks(matrix.rowRange(from, to), peaks.row(from / length)); });
  for (Size r = 0; r < cols; r++) {
    double peak = 0;
    for (Size block = 0; block < peaks.rows; block++) peak = std::max(peak, peaks.row(block)[r]);
    gains[r] /= scales[r] = unitScale(peak);
  }
  forRanges(context, matrix.rows, length, [&](Size from, Size to) {
    simd().roundColumns(matrix.rowRange(from, to), scales.data, rows.rowRange(from, to));
  });
}

}  // namespace multiway
