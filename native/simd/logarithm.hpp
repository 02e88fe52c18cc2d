#pragma once

#include "strip.hpp"

namespace multiway {
namespace {

/// The natural logarithm of positive normal numbers, to within a few roundings.
template <class Real>
[[gnu::always_inline]] inline Vector<0, Real> logarithm(Vector<0, Real> x) {
  using V = Vector<0, Real>;
  using Bits = decltype(x < x);
  constexpr bool kFloat = sizeof(Real) == sizeof(float);
  constexpr int kFraction = kFloat ? 23 : 52, kBias = kFloat ? 127 : 1023, kTerms = kFloat ? 5 : 11;
  // x = 2^k · f, with f between √½ and √2.
  const Bits one = (Bits)broadcast<Real>(1), rootOfHalf = (Bits)broadcast<Real>(0.70710678118654752);
  const Bits biased = ((Bits)x + (one - rootOfHalf)) >> kFraction;
  const V f = (V)((Bits)x + (one - (biased << kFraction)));
  // Few instruction sets convert 64-bit integers. Placed in the fraction of a large power of 2, they need no
  // conversion.
  const V power = broadcast<Real>(Size{1} << kFraction);
  const V k = (V)(biased | (Bits)power) - (power + Real{kBias});
  // log f = 2 artanh s.
  const V s = (f - Real{1}) / (f + Real{1}), square = s * s;
  V series{};
#pragma GCC unroll 16
  for (int term = kTerms - 1; term >= 0; term--) series = series * square + Real{2} / static_cast<Real>(2 * term + 1);
  return k * static_cast<Real>(0.69314718055994531) + s * series;
}

}  // namespace
}  // namespace multiway
