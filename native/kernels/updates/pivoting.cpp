#include "pivoting.hpp"

#include <cmath>
#include <string>
#include <unordered_map>
#include <vector>

#include "../../core/grams.hpp"

namespace multiway::kernels {
namespace {

/// Solves one row after another. Rows with the same Gram matrix and support share a Cholesky factor.
class Pivoter {
 public:
  Pivoter(Size columns, double diagonalShift)
      : rank(columns), shift(diagonalShift), support(rank, 0), work(2, rank), members(rank), violators(rank) {}

  void useGram(In matrix) {
    gram = matrix;
    forget();
  }

  void solve(double* a, const double* target) {
    constexpr int kFullExchanges = 3;
    for (Size r = 0; r < rank; r++) support[r] = a[r] > 0;
    Size fewest = rank + 1;
    int chances = kFullExchanges;
    // The backup rule ends in exact arithmetic; the cap is for cycles of rounding on singular matrices.
    for (Size round = 0; round < 1000 + 100 * rank; round++) {
      solveOnSupport(a, target);
      const Size count = findViolators(a, target);
      if (count == 0) return;
      chances = count < fewest ? kFullExchanges : chances - 1;
      fewest = std::min(fewest, count);
      for (Size k = chances >= 0 ? 0 : count - 1; k < count; k++) support[violators[k]] ^= 1;
    }
    for (Size r = 0; r < rank; r++) a[r] = std::max(0.0, a[r]);
  }

 private:
  void forget() {
    factors.clear();
    storage.clear();
  }

  In factorOfSupport(Size size) {
    constexpr std::size_t kCachedEntries = 1 << 17;
    if (storage.size() > kCachedEntries) forget();
    const auto [place, isNew] = factors.try_emplace(support, storage.size());
    if (isNew) storage.resize(storage.size() + size * size);
    const Out factor{storage.data() + place->second, size, size};
    // Dependent columns get a trace of ridge, relative to their own size.
    for (double jitter = 0; isNew; jitter = std::max(1e-12, jitter * 100)) {
      for (Size r = 0; r < size; r++) {
        const double* source = gram.row(members[r]);
        for (Size s = r; s < size; s++) factor.row(r)[s] = source[members[s]];
        factor.row(r)[r] = (factor.row(r)[r] + shift) * (1 + jitter);
      }
      if (simd().cholesky(factor) > 1e-13) break;
      if (jitter > 1) throw NumericalError("a Gram matrix is not positive definite; the numbers may have overflowed");
    }
    return factor;
  }

  bool isAlive(Size r) const { return gram.row(r)[r] + shift > 1e-300; }

  void solveOnSupport(double* a, const double* target) {
    double* packed = work.row(0);
    Size size = 0;
    for (Size r = 0; r < rank; r++) {
      if (!(support[r] &= isAlive(r))) continue;
      packed[size] = target[r];
      members[size++] = r;
    }
    if (size > 0) simd().choleskySolve(factorOfSupport(size), packed);
    std::fill_n(a, rank, 0.0);
    for (Size k = 0; k < size; k++) a[members[k]] = packed[k];
  }

  Size findViolators(const double* a, const double* target) {
    double* fitted = work.row(1);
    simd().combineRows(a, gram, fitted);
    Size count = 0;
    for (Size r = 0; r < rank; r++) {
      const double noise = 1e-13 * (std::abs(fitted[r]) + std::abs(target[r]));
      if (support[r] ? a[r] < 0 : isAlive(r) && fitted[r] - target[r] < -noise) violators[count++] = r;
    }
    return count;
  }

  const Size rank;
  const double shift;
  In gram;
  std::string support;
  Scratch<> work;
  Scratch<Size> members, violators;
  std::unordered_map<std::string, std::size_t> factors;
  std::vector<double> storage;
};

}  // namespace

void solveNonnegative(Context& context, Out factor, In gram, In mttkrp, double l1, double ridge, double proximal) {
  requireSameShape(factor, mttkrp);
  const Grams grams(gram, factor);
  const Size rank = factor.cols;
  const Size length = std::max(itemsPerBlock(8 * rank * rank), std::min<Size>(factor.rows / 8, 512));
  forRanges(context, factor.rows, length, [&](Size from, Size to) {
    const Scratch target(rank);
    Pivoter pivoter(rank, ridge + proximal);
    for (Size i = from; i < to; i++) {
      if (i == from || !grams.shared) pivoter.useGram(grams.of(i));
      for (Size r = 0; r < rank; r++) target[r] = mttkrp.row(i)[r] + proximal * factor.row(i)[r] - l1;
      pivoter.solve(factor.row(i), target.data);
    }
  });
}

}  // namespace multiway::kernels
