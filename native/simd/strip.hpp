#pragma once

namespace multiway {
namespace {

// 32 bits in WASM, where arithmetic on a Size costs conversions.
using Offset = std::ptrdiff_t;

/// How many numbers of a type fill a vector.
template <class Real>
constexpr int kLanesOf = kLanes * sizeof(double) / sizeof(Real);

template <class Real, int Lanes>
struct VectorOf {
  typedef Real Type __attribute__((vector_size(Lanes * sizeof(Real))));
  typedef Real Unaligned __attribute__((vector_size(Lanes * sizeof(Real)), aligned(sizeof(Real)), may_alias));
};
template <class Real>
struct VectorOf<Real, 1> {
  using Type = Real;
  using Unaligned = Real;
};

/// 0 lanes stand for a full vector, here and below.
template <int Lanes = 0, class Real = double>
using Vector = typename VectorOf<Real, Lanes ? Lanes : kLanesOf<Real>>::Type;

template <int Lanes = 0, class Real>
[[gnu::always_inline]] inline Vector<Lanes, Real> load(const Real* from) {
  return *reinterpret_cast<const typename VectorOf<Real, Lanes ? Lanes : kLanesOf<Real>>::Unaligned*>(from);
}

template <int Lanes = 0, class Real>
[[gnu::always_inline]] inline void store(Real* to, Vector<Lanes, Real> value) {
  *reinterpret_cast<typename VectorOf<Real, Lanes ? Lanes : kLanesOf<Real>>::Unaligned*>(to) = value;
}

template <class Real = double>
[[gnu::always_inline]] inline Vector<0, Real> broadcast(std::type_identity_t<Real> value) {
  return value - Vector<0, Real>{};
}

template <int Lanes = 0, class Real = double>
[[gnu::always_inline]] inline Real sumLanes(Vector<Lanes, Real> value) {
  constexpr int kCount = sizeof value / sizeof(Real);
  if constexpr (kCount == 1) {
    return value;
  } else if constexpr (kCount == 2) {
    return value[0] + value[1];
  } else {
    Vector<kCount / 2, Real> halves[2];
    std::memcpy(halves, &value, sizeof value);
    return sumLanes<kCount / 2, Real>(halves[0] + halves[1]);
  }
}

/// Reads numbers of either type as doubles.
template <int Lanes = kLanes, class Real>
[[gnu::always_inline]] inline Vector<Lanes> loadDoubles(const Real* from) {
  if constexpr (Lanes == 1) {
    return *from;
  } else {
    return __builtin_convertvector(load<Lanes>(from), Vector<Lanes>);
  }
}

[[gnu::always_inline]] inline double dot(const double* a, const double* b, Size count) {
  Vector<> sums{};
  Size i = 0;
  for (; i + kLanes <= count; i += kLanes) sums += load(a + i) * load(b + i);
  double sum = count < kLanes ? 0 : sumLanes(sums);
  if constexpr (kLanes > 4) {
    if (i + 4 <= count) {
      sum += sumLanes<4>(load<4>(a + i) * load<4>(b + i));
      i += 4;
    }
  }
  for (; i < count; i++) sum += a[i] * b[i];
  return sum;
}

/// Some columns of a row, held in registers: `Count` whole vectors and a last one that ends at the last column. The
/// last may overlap the one before it; both then hold the same numbers. So any width needs neither padding nor masks.
template <class Real, int Lanes, int Count, int LastLanes>
struct Strip {
  static constexpr int kVectors = Count + 1;
  static constexpr int kLastLanes = LastLanes;
  /// Stored without the overlap: where the last vector begins, and where it ends.
  static constexpr int kLastAt = Count * Lanes, kWidth = kLastAt + LastLanes;

  Vector<Lanes, Real> body[Count > 0 ? Count : 1];
  Vector<LastLanes, Real> last;

  [[gnu::always_inline]] static Strip read(const Real* from, Size lastAt) {
    Strip strip{};
#pragma GCC unroll 16
    for (int v = 0; v < Count; v++) strip.body[v] = load<Lanes>(from + v * Lanes);
    strip.last = load<LastLanes>(from + lastAt);
    return strip;
  }

  [[gnu::always_inline]] void write(Real* to, Size lastAt) const {
#pragma GCC unroll 16
    for (int v = 0; v < Count; v++) store<Lanes>(to + v * Lanes, body[v]);
    store<LastLanes>(to + lastAt, last);
  }

  /// Writes the columns as doubles, each times its gain, or adds them to what is there.
  [[gnu::always_inline]] void widen(double* to, Size lastAt, const double* gains, bool adds) const {
    constexpr int kStep = std::min(Lanes, kLanes), kLastStep = std::min(LastLanes, kLanes);
    Real numbers[kWidth];
    write(numbers, kLastAt);
    // The last vector is read first and written last, because of the overlap.
    Vector<kLastStep> tail[LastLanes / kLastStep];
#pragma GCC unroll 2
    for (int j = 0; j < LastLanes; j += kLastStep) {
      tail[j / kLastStep] = loadDoubles<kLastStep>(numbers + kLastAt + j) * load<kLastStep>(gains + lastAt + j);
      if (adds) tail[j / kLastStep] += load<kLastStep>(to + lastAt + j);
    }
#pragma GCC unroll 16
    for (int j = 0; j < kLastAt; j += kStep) {
      const Vector<kStep> value = loadDoubles<kStep>(numbers + j) * load<kStep>(gains + j);
      store<kStep>(to + j, adds ? value + load<kStep>(to + j) : value);
    }
#pragma GCC unroll 2
    for (int j = 0; j < LastLanes; j += kLastStep) store<kLastStep>(to + lastAt + j, tail[j / kLastStep]);
  }

  [[gnu::always_inline]] void add(Real scale, const Strip& a) {
    // One broadcast straight from memory, of which a shorter last vector takes the low part.
    const Vector<Lanes, Real> wide = scale - Vector<Lanes, Real>{};
    Vector<LastLanes, Real> narrow;
    std::memcpy(&narrow, &wide, sizeof narrow);
#pragma GCC unroll 16
    for (int v = 0; v < Count; v++) body[v] += wide * a.body[v];
    last += narrow * a.last;
  }

  [[gnu::always_inline]] void add(const Strip& a, const Strip& b) {
#pragma GCC unroll 16
    for (int v = 0; v < Count; v++) body[v] += a.body[v] * b.body[v];
    last += a.last * b.last;
  }

  /// The sum of the columns, counting the overlap once.
  [[gnu::always_inline]] Real total(Size lastAt) const {
    static constexpr Real kFresh[] = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
                                      1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1};
    const Vector<LastLanes, Real> rest = last * load<LastLanes>(kFresh + 16 - (Count * Lanes - lastAt));
    if constexpr (Count == 0) return sumLanes<LastLanes, Real>(rest);
    Vector<Lanes, Real> sum = body[0];
#pragma GCC unroll 16
    for (int v = 1; v < Count; v++) sum += body[v];
    if constexpr (Lanes == LastLanes) return sumLanes<Lanes, Real>(sum + rest);
    return sumLanes<Lanes, Real>(sum) + sumLanes<LastLanes, Real>(rest);
  }

  [[gnu::always_inline]] void multiply(const Strip& a) {
#pragma GCC unroll 16
    for (int v = 0; v < Count; v++) body[v] *= a.body[v];
    last *= a.last;
  }
};

/// A strip that is at most one vector wide.
template <class Real, int Lanes, class Work>
[[gnu::always_inline]] inline void runNarrowStrip(Size first, Size width, const Work& work) {
  if constexpr (Lanes > 1) {
    if (width <= Lanes / 2) return runNarrowStrip<Real, Lanes / 2>(first, width, work);
  }
  if constexpr (Lanes > 2) {
    if (width < Lanes) return work.template run<Strip<Real, Lanes / 2, 1, Lanes / 2>>(first, width - Lanes / 2);
  }
  work.template run<Strip<Real, Lanes, 0, Lanes>>(first, 0);
}

/// Calls `work.run<Strip>(first, lastAt)` with the strip type that covers `width` columns from `first` on.
template <class Real, int Count, class Work>
[[gnu::always_inline]] inline void runStrip(Size first, Size width, const Work& work) {
  constexpr int kFull = kLanesOf<Real>, kHalf = kFull / 2;
  if constexpr (Count > 0) {
    if (width <= Count * kFull) return runStrip<Real, Count - 1>(first, width, work);
    if constexpr (kLanes == 8) {
      if (width <= Count * kFull + kHalf)
        return work.template run<Strip<Real, kFull, Count, kHalf>>(first, width - kHalf);
    }
    work.template run<Strip<Real, kFull, Count, kFull>>(first, width - kFull);
  } else {
    runNarrowStrip<Real, kFull>(first, width, work);
  }
}

/// Covers `width` columns with strips of at most `MaxVectors` vectors, as equal as can be.
template <int MaxVectors, class Real = double, class Work>
[[gnu::always_inline]] inline void forStrips(Size width, const Work& work) {
  Size vectors = ceilDivide(width, kLanesOf<Real>);
  for (Size strips = ceilDivide(vectors, MaxVectors), first = 0; strips > 0; strips--) {
    const Size taken = strips == 1 ? vectors : vectors / strips;
    runStrip<Real, MaxVectors - 1>(first, std::min(taken * kLanesOf<Real>, width - first), work);
    first += taken * kLanesOf<Real>;
    vectors -= taken;
  }
}

}  // namespace
}  // namespace multiway
