#pragma once

namespace multiway {
namespace {

// 32 bits in WASM, where arithmetic on a Size costs conversions.
using Offset = std::ptrdiff_t;

template <int Lanes>
struct VectorOf {
  typedef double Type __attribute__((vector_size(Lanes * sizeof(double))));
  typedef double Unaligned __attribute__((vector_size(Lanes * sizeof(double)), aligned(8), may_alias));
};
template <>
struct VectorOf<1> {
  using Type = double;
  using Unaligned = double;
};

template <int Lanes = kLanes>
using Vector = typename VectorOf<Lanes>::Type;

template <int Lanes = kLanes>
[[gnu::always_inline]] inline Vector<Lanes> load(const double* from) {
  return *reinterpret_cast<const typename VectorOf<Lanes>::Unaligned*>(from);
}

template <int Lanes = kLanes>
[[gnu::always_inline]] inline void store(double* to, Vector<Lanes> value) {
  *reinterpret_cast<typename VectorOf<Lanes>::Unaligned*>(to) = value;
}

[[gnu::always_inline]] inline Vector<> broadcast(double value) { return value - Vector<>{}; }

template <int Lanes = kLanes>
[[gnu::always_inline]] inline double sumLanes(Vector<Lanes> value) {
  if constexpr (Lanes == 1) {
    return value;
  } else if constexpr (Lanes == 2) {
    return value[0] + value[1];
  } else {
    Vector<Lanes / 2> halves[2];
    std::memcpy(halves, &value, sizeof value);
    return sumLanes<Lanes / 2>(halves[0] + halves[1]);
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
template <int Lanes, int Count, int LastLanes>
struct Strip {
  static constexpr int kVectors = Count + 1;
  static constexpr int kLastLanes = LastLanes;
  /// Stored without the overlap: where the last vector begins, and where it ends.
  static constexpr int kLastAt = Count * Lanes, kWidth = kLastAt + LastLanes;

  Vector<Lanes> body[Count > 0 ? Count : 1];
  Vector<LastLanes> last;

  [[gnu::always_inline]] static Strip read(const double* from, Size lastAt) {
    Strip strip{};
#pragma GCC unroll 16
    for (int v = 0; v < Count; v++) strip.body[v] = load<Lanes>(from + v * Lanes);
    strip.last = load<LastLanes>(from + lastAt);
    return strip;
  }

  [[gnu::always_inline]] void write(double* to, Size lastAt) const {
#pragma GCC unroll 16
    for (int v = 0; v < Count; v++) store<Lanes>(to + v * Lanes, body[v]);
    store<LastLanes>(to + lastAt, last);
  }

  [[gnu::always_inline]] void add(double scale, const Strip& a) {
    // One broadcast straight from memory, of which a shorter last vector takes the low part.
    const Vector<Lanes> wide = scale - Vector<Lanes>{};
    Vector<LastLanes> narrow;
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
  [[gnu::always_inline]] double total(Size lastAt) const {
    static constexpr double kFresh[] = {0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1};
    const Vector<LastLanes> rest = last * load<LastLanes>(kFresh + 8 - (Count * Lanes - lastAt));
    if constexpr (Count == 0) return sumLanes<LastLanes>(rest);
    Vector<Lanes> sum = body[0];
#pragma GCC unroll 16
    for (int v = 1; v < Count; v++) sum += body[v];
    if constexpr (Lanes == LastLanes) return sumLanes<Lanes>(sum + rest);
    return sumLanes<Lanes>(sum) + sumLanes<LastLanes>(rest);
  }

  [[gnu::always_inline]] void multiply(const Strip& a) {
#pragma GCC unroll 16
    for (int v = 0; v < Count; v++) body[v] *= a.body[v];
    last *= a.last;
  }
};

/// Calls `work.run<Strip>(first, lastAt)` with the strip type that covers `width` columns from `first` on.
template <int Count, class Work>
[[gnu::always_inline]] inline void runStrip(Size first, Size width, const Work& work) {
  if constexpr (Count > 0) {
    if (width <= Count * kLanes) return runStrip<Count - 1>(first, width, work);
    if constexpr (kLanes == 8) {
      if (width <= Count * 8 + 4) return work.template run<Strip<8, Count, 4>>(first, width - 4);
    }
    work.template run<Strip<kLanes, Count, kLanes>>(first, width - kLanes);
  } else {
    if (width == kLanes) return work.template run<Strip<kLanes, 0, kLanes>>(first, 0);
    if constexpr (kLanes > 4) {
      if (width > 4) return work.template run<Strip<4, 1, 4>>(first, width - 4);
      if (width == 4) return work.template run<Strip<4, 0, 4>>(first, 0);
    }
    if constexpr (kLanes > 2) {
      if (width == 3) return work.template run<Strip<2, 1, 2>>(first, 1);
      if (width == 2) return work.template run<Strip<2, 0, 2>>(first, 0);
    }
    work.template run<Strip<1, 0, 1>>(first, 0);
  }
}

/// Covers `width` columns with strips of at most `MaxVectors` vectors, as equal as can be.
template <int MaxVectors, class Work>
[[gnu::always_inline]] inline void forStrips(Size width, const Work& work) {
  Size vectors = ceilDivide(width, kLanes);
  for (Size strips = ceilDivide(vectors, MaxVectors), first = 0; strips > 0; strips--) {
    const Size taken = strips == 1 ? vectors : vectors / strips;
    runStrip<MaxVectors - 1>(first, std::min(taken * kLanes, width - first), work);
    first += taken * kLanes;
    vectors -= taken;
  }
}

}  // namespace
}  // namespace multiway
