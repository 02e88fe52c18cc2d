#pragma once

#include <algorithm>

#include "context.hpp"
#include "scratch.hpp"
#include "thread_pool.hpp"

// Work is cut into blocks by its size alone, and partial sums are added in block order.
// That is why results do not depend on the number of threads.
namespace multiway {

/// About ten microseconds of arithmetic: less is not worth handing to another thread.
constexpr Size kBlockWork = 1 << 15;

template <class Work>
void forBlocks(const Context& context, Size count, const Work& work) {
  if (const int threads = count > 1 ? context.threads() : 1; threads > 1) {
    const auto call = [](const void* closure, Size block) { (*static_cast<const Work*>(closure))(block); };
    return runBlocks(threads, count, call, &work);
  }
  for (Size block = 0; block < count; block++) work(block);
}

/// How many items of `cost` operations each make a block.
inline Size itemsPerBlock(Size cost) { return ceilDivide(kBlockWork, std::max<Size>(cost, 1)); }

/// Calls `work(from, to)` on ranges of `length` items that cover 0 to `count`.
template <class Work>
void forRanges(const Context& context, Size count, Size length, const Work& work) {
  forBlocks(context, ceilDivide(count, length),
            [&](Size block) { work(block * length, std::min(count, (block + 1) * length)); });
}

/// Calls `work(from, to, partial)`, which adds to `total.size()` zeroed numbers, and leaves their sums in `total`.
template <class Work>
void sumRangesInto(const Context& context, Size count, Size length, Out total, const Work& work) {
  constexpr Size kMaxPartialEntries = 1 << 21;
  const Size width = total.size();
  std::fill_n(total.data, width, 0.0);
  length = std::max(length, ceilDivide(count, std::clamp<Size>(kMaxPartialEntries / (width + 1), 4, 4096)));
  if (count <= length) return work(0, count, total.data);
  // Rows are padded to whole cache lines, so that threads do not share one.
  Scratch partials(ceilDivide(count, length), ceilDivide(width, 8) * 8);
  forRanges(context, count, length, [&](Size from, Size to) {
    std::fill_n(partials.row(from / length), width, 0.0);
    work(from, to, partials.row(from / length));
  });
  forRanges(context, width, itemsPerBlock(partials.rows), [&](Size from, Size to) {
    for (Size block = 0; block < partials.rows; block++) {
      const double* partial = partials.row(block);
      for (Size j = from; j < to; j++) total[j] += partial[j];
    }
  });
}

/// The sum of `work(from, to)` over ranges of `length` items.
template <class Work>
double sumRanges(const Context& context, Size count, Size length, const Work& work) {
  double total;
  sumRangesInto(context, count, length, {&total, 1, 1},
                [&](Size from, Size to, double* sum) { *sum = work(from, to); });
  return total;
}

/// The sum of `term(i)` from `from` to `to`, in independent chains that the compiler can vectorise.
template <class Term>
double sumTerms(Size from, Size to, const Term& term) {
  double chains[8] = {};
  Size i = from;
  for (; i + 8 <= to; i += 8) {
    for (int j = 0; j < 8; j++) chains[j] += term(i + j);
  }
  for (; i < to; i++) chains[0] += term(i);
  return ((chains[0] + chains[1]) + (chains[2] + chains[3])) + ((chains[4] + chains[5]) + (chains[6] + chains[7]));
}

template <class Term>
double sumEntries(const Context& context, Size count, const Term& term) {
  return sumRanges(context, count, kBlockWork, [&](Size from, Size to) { return sumTerms(from, to, term); });
}

/// out[r] is the sum of `term(offset)` over the offsets of column r in a row-major matrix.
template <class Term>
void sumDownColumns(const Context& context, Size rows, Size cols, Out out, const Term& term) {
  requireSize(out, cols);
  sumRangesInto(context, rows, itemsPerBlock(cols), out, [&](Size from, Size to, double* sums) {
    for (Size i = from; i < to; i++) {
      for (Size r = 0; r < cols; r++) sums[r] += term(i * cols + r);
    }
  });
}

template <class Work>
void forEntries(const Context& context, Size count, const Work& work) {
  forRanges(context, count, kBlockWork, [&](Size from, Size to) {
    const Work local = work;
    for (Size i = from; i < to; i++) local(i);
  });
}

}  // namespace multiway
