#include "clustering.hpp"

#include <cmath>
#include <vector>

#include "../../core/grams.hpp"
#include "../../core/parallel.hpp"
#include "../linalg/spectral.hpp"

namespace multiway::kernels {
namespace {

double dotOf(const double* a, const double* b, Size count) {
  return sumTerms(0, count, [=](Size j) { return a[j] * b[j]; });
}

}  // namespace

Size pivotRows(Context& context, In a, IntsOut picks) {
  if (a.empty()) return 0;
  const Scratch rest(a.rows, a.cols), squares(a.rows), direction(a.cols);
  std::copy_n(a.data, a.size(), rest.data);
  std::fill_n(direction.data, a.cols, 0.0);
  double least = 0;
  for (Size count = 0; count < picks.size(); count++) {
    forRanges(context, a.rows, itemsPerBlock(3 * a.cols), [&](Size from, Size to) {
      for (Size i = from; i < to; i++) {
        double* row = rest.row(i);
        const double overlap = dotOf(row, direction.data, a.cols);
        for (Size j = 0; j < a.cols; j++) row[j] -= overlap * direction[j];
        squares[i] = dotOf(row, row, a.cols);
      }
    });
    // Rows that tie but for rounding go by their order, so that the units of the data do not decide.
    const double most = *std::max_element(squares.data, squares.data + a.rows);
    if (!(most > least)) return count;
    const Size pick = std::find_if(squares.data, squares.data + a.rows - 1,
                                   [=](double square) { return square >= most * (1 - 1e-9); }) -
                      squares.data;
    if (count == 0) least = most * 1e-20;
    picks[count] = pick;
    for (Size j = 0; j < a.cols; j++) direction[j] = rest.row(pick)[j] / std::sqrt(squares[pick]);
  }
  return picks.size();
}

void normalizeRows(Context& context, Out a) {
  forRanges(context, a.rows, itemsPerBlock(a.cols), [&](Size from, Size to) {
    for (Size i = from; i < to; i++) {
      const double norm = std::sqrt(dotOf(a.row(i), a.row(i), a.cols));
      for (Size j = 0; j < a.cols && norm > 0; j++) a.row(i)[j] /= norm;
    }
  });
}

void assignRows(Context&, Out factor, In gram, In target) {
  requireSameShape(factor, target);
  require(factor.cols <= factor.rows, "clusters must not outnumber the rows");
  const Grams grams(gram, factor);
  const Size rank = factor.cols;
  const auto valueAt = [&](Size i, Size r) {
    const double curvature = grams.of(i).row(r)[r];
    return curvature > 0 && target.row(i)[r] > 0 ? target.row(i)[r] / curvature : 0;
  };
  const auto gainAt = [&](Size i, Size r) { return r < 0 ? 0 : valueAt(i, r) * target.row(i)[r]; };
  std::vector<Size> homes(factor.rows, -1), sizes(rank);
  std::fill_n(factor.data, factor.size(), 0.0);
  for (Size i = 0; i < factor.rows; i++) {
    double best = 0;
    for (Size r = 0; r < rank; r++) {
      if (!(gainAt(i, r) > best)) continue;
      best = gainAt(i, r);
      homes[i] = r;
    }
    if (homes[i] < 0) continue;
    sizes[homes[i]]++;
    factor.row(i)[homes[i]] = valueAt(i, homes[i]);
  }
  for (Size r = 0; r < rank; r++) {
    if (sizes[r]) continue;
    const auto costOf = [&](Size i) { return gainAt(i, homes[i]) - gainAt(i, r); };
    Size moved = -1;
    for (Size i = 0; i < factor.rows; i++) {
      if ((homes[i] < 0 || sizes[homes[i]] > 1) && (moved < 0 || costOf(i) < costOf(moved))) moved = i;
    }
    if (homes[moved] >= 0) sizes[homes[moved]]--;
    homes[moved] = r;
    sizes[r] = 1;
    std::fill_n(factor.row(moved), rank, 0.0);
    factor.row(moved)[r] = valueAt(moved, r) > 0 ? valueAt(moved, r) : 1;
  }
}

void leadingOnSupports(Context& context, Out factor, In covariance) {
  requireShape(covariance, factor.rows, factor.rows);
  for (Size r = 0; r < factor.cols; r++) {
    std::vector<Size> members;
    for (Size i = 0; i < factor.rows; i++) {
      if (factor.row(i)[r] != 0) members.push_back(i);
    }
    const Size count = members.size();
    if (count == 0) continue;
    const Scratch block(count, count), values(count), leading(count);
    for (Size i = 0; i < count; i++) {
      for (Size j = 0; j < count; j++) block.row(i)[j] = covariance.row(members[i])[members[j]];
    }
    symmetricEigen(context, block, values, leading);
    const double sign = sumTerms(0, count, [&](Size i) { return leading[i] * std::abs(leading[i]); }) < 0 ? -1 : 1;
    for (Size i = 0; i < count; i++) leading[i] = std::max(0.0, sign * leading[i]);
    const double norm = std::sqrt(dotOf(leading.data, leading.data, count));
    for (Size i = 0; i < count; i++) factor.row(members[i])[r] = leading[i] / norm;
  }
}

void rowPeaks(Context&, In a, IntsOut out) {
  require(out.size() == a.rows, "there must be one result per row");
  for (Size i = 0; i < a.rows; i++) {
    const double* row = a.row(i);
    const double* peak =
        std::max_element(row, row + a.cols, [](double p, double q) { return std::abs(p) < std::abs(q); });
    out[i] = *peak == 0 ? -1 : peak - row;
  }
}

}  // namespace multiway::kernels
