#pragma once

#include "strip.hpp"

namespace multiway {
namespace {

struct Contraction {
  const double* partial;
  In left, right;
  Out out;
  Size p, from, to;

  template <class S>
  [[gnu::noinline]] void run(Size first, Size lastAt) const {
    const Size rank = out.cols, count = right.rows;
    const S outer = S::read(left.row(p) + first, lastAt);
    const double* entry = partial + (p * out.rows + from) * count * rank + first;
    for (Size i = from; i < to; i++) {
      S inner{};
      const double* weight = right.data + first;
      for (Size q = 0; q < count; q++, entry += rank, weight += rank) {
        inner.add(S::read(entry, lastAt), S::read(weight, lastAt));
      }
      S sum = p == 0 ? S{} : S::read(out.row(i) + first, lastAt);
      sum.add(outer, inner);
      sum.write(out.row(i) + first, lastAt);
    }
  }
};

void contractPartial(const double* partial, In left, In right, Out out, Size from, Size to) {
  // A few rows at a time, so that later strips find them in the cache.
  const Size rowsAtOnce = ceilDivide(4096, right.size());
  for (Size p = 0; p < left.rows; p++) {
    for (Size i = from; i < to; i += rowsAtOnce) {
      forStrips<kRegisters / 4>(out.cols, Contraction{partial, left, right, out, p, i, std::min(to, i + rowsAtOnce)});
    }
  }
}

}  // namespace
}  // namespace multiway
