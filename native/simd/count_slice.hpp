#pragma once

#include "logarithm.hpp"

namespace multiway {
namespace {

template <class V>
[[gnu::always_inline]] inline V larger(V a, V b) {
  return a > b ? a : b;
}

template <class V>
[[gnu::always_inline]] inline V smaller(V a, V b) {
  return a < b ? a : b;
}

/// Adds the lanes that are `Step` apart. Lanes with that bit clear get a's sums, and the others b's.
template <int Step, class V, int... Lane>
[[gnu::always_inline]] inline V foldLanes(V a, V b, std::integer_sequence<int, Lane...>) {
  return V{(Lane & Step ? b[Lane & ~Step] : a[Lane])...} + V{(Lane & Step ? b[Lane] : a[Lane | Step])...};
}

/// Lane i of the result is the sum of the lanes of vectors[i].
template <int Lanes, int Step = 1, class V>
[[gnu::always_inline]] inline V sumEach(const V* vectors) {
  if constexpr (Step == Lanes) {
    return *vectors;
  } else {
    return foldLanes<Step>(sumEach<Lanes, 2 * Step>(vectors), sumEach<Lanes, 2 * Step>(vectors + Step),
                           std::make_integer_sequence<int, Lanes>{});
  }
}

/// The passes over one slice's counts, which are taken as shares x of their total. Write t for an entry's term, and
/// m = ⟨t, row⟩ for the model there. The second pass finds the terms in the cache.
template <class Real>
class CountSlice {
  using V = Vector<0, Real>;
  static constexpr int kStep = kLanesOf<Real>;
  static constexpr Offset kChunk = CountModel<Real>::kChunk;
  static constexpr Real kLeast = CountModel<Real>::kLeast, kFloor = kLeast * kLeast, kCeiling = 1 / kFloor;

 public:
  /// The sum of the counts, and the least positive share.
  double total = 0, least = 1;
  /// Whether the model is 0 at a count, or too small for a `Real`.
  bool starved = false;

  /// `space` has room for `width` × (kChunk + 1) numbers, and for three times the entries and kChunk.
  CountSlice(const CountModel<Real>& counts, const CountRow& slice, Real* space)
      : model(counts),
        rows(slice.rows),
        count(slice.count),
        padded(ceilDivide(count, kStep) * kStep),
        width(model.width),
        weights(space),
        products(weights + width),
        shares(products + kChunk * width),
        fitted(shares + padded),
        changes(fitted + padded) {
    takeShares(slice.values);
  }

  /// Writes Σ x t / m and Σ x t² / m².
  void differentiate(const double* row, double* pull, double* curvature) {
    for (Offset r = 0; r < width; r++) weights[r] = row[r], pull[r] = curvature[r] = 0;
    V lost{};
    for (Offset from = 0; from < count; from += kChunk) {
      const Offset length = findTerms(from);
      alignas(64) Real first[kChunk], second[kChunk];
      for (Offset e = 0; e < length; e += kStep) {
        const V m = larger(weigh(terms + e), broadcast<Real>(kFloor));
        const V inverse = Real{1} / m, ratio = load(shares + from + e) * inverse;
        lost += m > kFloor ? V{} : ratio;
        store(fitted + from + e, m);
        store(first + e, ratio);
        store(second + e, smaller(ratio * inverse, broadcast<Real>(kCeiling)));
      }
      Offset r = 0;
      for (; r + 2 * kStep <= width; r += 2 * kStep) accumulate<2>(r, length, first, second, pull, curvature);
      if (r < width) accumulate<1>(r, length, first, second, pull, curvature);
    }
    starved = sumLanes<0, Real>(lost) > 0;
  }

  /// Finds z, the relative change of each m under a whole step along `direction`.
  void aim(const double* direction) {
    for (Offset r = 0; r < width; r++) weights[r] = direction[r];
    for (Offset from = 0; from < count; from += kChunk) {
      const Offset length = count > kChunk ? findTerms(from) : count;
      for (Offset e = 0; e < length; e += kStep) store(changes + from + e, weigh(terms + e) / load(fitted + from + e));
    }
  }

  /// The mean curvature over a step of this `length`: the rise of the slope, over the length.
  double secant(double length) const {
    // An m that is left with nothing but rounding counts as 0.
    constexpr Real kWhole = 1 - 8 * std::numeric_limits<Real>::epsilon();
    V sum{};
    for (Offset e = 0; e < padded; e += kStep) {
      const V z = load(changes + e), left = larger(kWhole + static_cast<Real>(length) * z, broadcast<Real>(kFloor));
      sum += load(shares + e) * z * (z / left);
    }
    return sumLanes<0, Real>(sum);
  }

  /// Adds to the sums after a step of this `length`, where the model is `unit` times m. KL is left without the
  /// model's total, and is infinite where a `Real` cannot tell it.
  void score(double length, double unit, double* sums) const {
    const Real toShare = unit / total;
    sums[kDivergence] += starved ? INFINITY : -total;
    for (Offset from = 0; from < padded; from += 4 * kChunk) {
      V logs{}, overlap{}, squares{};
      for (Offset e = from; e < std::min(padded, from + 4 * kChunk); e += kStep) {
        const V x = load(shares + e), before = load(fitted + e);
        const V m = (before + before * load(changes + e) * static_cast<Real>(length)) * toShare;
        const V ratio = x > 0 ? x / m : broadcast<Real>(1);
        logs += ratio > kFloor && ratio < kCeiling ? x * logarithm<Real>(ratio) : broadcast<Real>(INFINITY);
        overlap += x * m;
        squares += load(kPlaces) < static_cast<Real>(count - e) ? m * m : V{};
      }
      sums[kDivergence] += total * sumLanes<0, Real>(logs);
      sums[kOverlap] += total * total * sumLanes<0, Real>(overlap);
      sums[kModelSquares] += total * total * sumLanes<0, Real>(squares);
    }
  }

 private:
  static constexpr Real kPlaces[16] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};

  void takeShares(const double* values) {
    Vector<> sums{};
    Offset at = 0;
    for (; at + kLanes <= count; at += kLanes) sums += load(values + at);
    for (total = sumLanes(sums); at < count; at++) total += values[at];
    if (!(total > 0)) return;
    const double inverse = 1 / total;
    store(shares + padded - kStep, V{});
    for (Offset e = 0; e < count; e++) {
      shares[e] = values[e] > 0 ? larger<double>(values[e] * inverse, kLeast) : 0;
    }
    V lowest = broadcast<Real>(1);
    for (Offset e = 0; e < padded; e += kStep)
      lowest = load(shares + e) > 0 ? smaller(lowest, load(shares + e)) : lowest;
    for (int lane = 0; lane < kStep; lane++) least = smaller<double>(least, lowest[lane]);
  }

  /// Points `terms` at those of a chunk, and returns their number. The last is repeated to fill a vector.
  [[gnu::noinline]] Offset findTerms(Offset from) {
    const Offset length = std::min(kChunk, count - from), ways = model.ways, stride = width;
    const std::int32_t* at = rows + from * ways;
    const Real *const first = model.matrices[0], *const second = model.matrices[ways > 1];
    if (ways == 1) {
      for (Offset e = 0; e < length; e++) terms[e] = first + at[e] * stride;
    } else {
      Real* const out = products;
      for (Offset e = 0; e < length; e++) terms[e] = out + e * stride;
      for (Offset r = 0; r < stride; r += kStep) {
        for (Offset e = 0; e < length; e++) {
          const std::int32_t* own = at + e * ways;
          V term = load(first + own[0] * stride + r) * load(second + own[1] * stride + r);
          for (Offset w = 2; w < ways; w++) term *= load(model.matrices[w] + own[w] * stride + r);
          store(out + e * stride + r, term);
        }
      }
    }
    const Real* const last = terms[length - 1];
    for (int e = 0; e < kStep; e++) terms[length + e] = last;
    return length;
  }

  /// The inner products of `weights` with as many terms as a vector has lanes.
  [[gnu::noinline]] V weigh(const Real* const* some) const {
    V sums[kStep];
#pragma GCC unroll 16
    for (int e = 0; e < kStep; e++) sums[e] = load(some[e]) * load(weights);
    for (Offset r = kStep; r < width; r += kStep) {
#pragma GCC unroll 16
      for (int e = 0; e < kStep; e++) sums[e] += load(some[e] + r) * load(weights + r);
    }
    return sumEach<kStep>(sums);
  }

  /// For `Vectors` vectors of columns from r on. Entries go in pairs, so that the additions need not wait for each
  /// other.
  template <int Vectors>
  [[gnu::noinline]] void accumulate(Offset r, Offset length, const Real* first, const Real* second, double* pull,
                                    double* curvature) const {
    V pulls[2][Vectors] = {}, curves[2][Vectors] = {};
    for (Offset e = 0; e < length; e += 2) {
#pragma GCC unroll 4
      for (int i = 0; i < 2 * Vectors; i++) {
        const int j = i / Vectors, v = i % Vectors;
        const V term = load(terms[e + j] + r + v * kStep);
        pulls[j][v] += first[e + j] * term;
        curves[j][v] += (second[e + j] * term) * term;
      }
    }
#pragma GCC unroll 2
    for (int v = 0; v < Vectors; v++) {
      addTo(pull + r + v * kStep, pulls[0][v] + pulls[1][v]);
      addTo(curvature + r + v * kStep, curves[0][v] + curves[1][v]);
    }
  }

  [[gnu::always_inline]] static void addTo(double* sums, V values) {
    Real lanes[kStep];
    store(lanes, values);
    for (int at = 0; at < kStep; at += kLanes) store(sums + at, load(sums + at) + loadDoubles(lanes + at));
  }

  const CountModel<Real>& model;
  const std::int32_t* const rows;
  const Offset count, padded, width;
  Real *const weights, *const products, *const shares, *const fitted, *const changes;
  const Real* terms[kChunk + kStep];
};

}  // namespace
}  // namespace multiway
