#pragma once

#include <cstdint>
#include <initializer_list>
#include <stdexcept>

namespace multiway {

using Size = std::int64_t;

/// A row-major matrix that the caller owns. A vector is one row or one column, and an absent argument has no rows.
template <class T>
struct View {
  T* data = nullptr;
  Size rows = 0;
  Size cols = 1;

  Size size() const { return rows * cols; }
  bool empty() const { return rows == 0; }
  T* row(Size i) const { return data + i * cols; }
  T& operator[](Size i) const { return data[i]; }
  View rowRange(Size from, Size to) const { return {row(from), to - from, cols}; }
  operator View<const T>() const { return {data, rows, cols}; }
};

using In = View<const double>;
using Out = View<double>;
using IntsIn = View<const std::int32_t>;
using IntsOut = View<std::int32_t>;

/// One argument per mode.
template <class T>
struct List {
  static constexpr Size kCapacity = 34;
  T items[kCapacity];
  Size count = 0;

  const T* begin() const { return items; }
  const T* end() const { return items + count; }
  const T& operator[](Size i) const { return items[i]; }
};

using InList = List<In>;
using IntsList = List<IntsIn>;
using IntsOutList = List<IntsOut>;

/// The computation broke down, as opposed to having been called wrongly.
struct NumericalError : std::runtime_error {
  using std::runtime_error::runtime_error;
};

inline void require(bool condition, const char* expectation) {
  if (!condition) throw std::invalid_argument(expectation);
}

inline void requireShape(In a, Size rows, Size cols) {
  require(a.rows == rows && a.cols == cols, "the shapes of the arguments must agree");
}
inline void requireSameShape(In a, In b) { requireShape(a, b.rows, b.cols); }
inline void requireSquare(In a) { require(a.rows == a.cols, "the matrix must be square"); }
inline void requireSize(In a, Size size) { require(a.size() == size, "the lengths of the arguments must agree"); }

/// A product of sizes that throws rather than overflows.
inline Size checkedProduct(std::initializer_list<Size> sizes) {
  Size result = 1;
  for (Size size : sizes) require(!__builtin_mul_overflow(result, size, &result), "a size must fit in 63 bits");
  return result;
}

/// Reads an index exactly once, since another thread may be writing to the caller's array.
inline std::int32_t checkedIndex(IntsIn indices, Size at, Size limit) {
  const std::int32_t index = __atomic_load_n(indices.data + at, __ATOMIC_RELAXED);
  if (index < 0 || index >= limit) throw std::out_of_range("an index lies outside its mode");
  return index;
}

constexpr Size ceilDivide(Size a, Size b) { return (a + b - 1) / b; }

}  // namespace multiway
