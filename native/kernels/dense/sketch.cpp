#include "sketch.hpp"

#include "../../core/hash.hpp"
#include "../../core/parallel.hpp"

namespace multiway::kernels {
namespace {

/// The fibres are dealt out to the columns in rounds. Each round begins at a column of its own, so that no period in
/// the data sends the large fibres to the same few columns, and takes its signs from its own place in one table.
struct Deal {
  Size columns;
  std::uint64_t key;
  In signs;

  /// The column of the round's first fibre.
  Size first(Size round) const { return (mixBits(key + 2 * round) >> 32) * columns >> 32; }
  /// The sign of the round's fibre in each column.
  const double* signsOf(Size round) const {
    return signs.data + ((mixBits(key + 2 * round + 1) >> 32) * (signs.size() - columns) >> 32);
  }
};

/// For fibres that lie side by side: a few rows of the sketch stay in the cache while the same rows of each slab pass.
void addByRows(const Context& context, In x, Size outer, Size inner, const Deal& deal, Out out) {
  forRanges(context, out.rows, std::clamp<Size>(4096 / inner, 1, 16), [&](Size top, Size bottom) {
    std::fill(out.row(top), out.row(bottom), 0.0);
    for (Size fibre = 0, count; fibre < outer * inner; fibre += count) {
      const Size round = fibre / deal.columns, place = fibre % deal.columns, within = fibre % inner;
      const Size column = (deal.first(round) + place) % deal.columns;
      count = std::min(inner - within, deal.columns - std::max(place, column));
      const double* __restrict signs = deal.signsOf(round) + column;
      for (Size i = top; i < bottom; i++) {
        const double* __restrict source = x.data + (fibre - within) * out.rows + i * inner + within;
        double* __restrict target = out.row(i) + column;
        for (Size j = 0; j < count; j++) target[j] += signs[j] * source[j];
      }
    }
  });
}

/// For fibres that are contiguous, or nearly: a few columns are summed at a time, as rows, from four rounds at once.
void addByColumns(const Context& context, In x, Size outer, Size inner, const Deal& deal, Out out) {
  const Size length = out.rows, fibres = outer * inner;
  forRanges(context, deal.columns, std::clamp<Size>(16384 / length, 1, 64), [&](Size from, Size to) {
    const Scratch sums(to - from, length);
    std::fill_n(sums.data, sums.size(), 0.0);
    for (Size round = 0; round * deal.columns < fibres; round += 4) {
      for (Size column = from; column < to; column++) {
        const double* source[4];
        double sign[4];
        for (int k = 0; k < 4; k++) {
          const Size place = column - deal.first(round + k);
          const Size wanted = (round + k + (place < 0)) * deal.columns + place, fibre = wanted < fibres ? wanted : 0;
          source[k] = x.data + fibre * length - (inner > 1 ? fibre % inner * (length - 1) : 0);
          sign[k] = wanted < fibres ? deal.signsOf(round + k)[column] : 0;
        }
        const auto term = [=](Size at) {
          return (sign[0] * source[0][at] + sign[1] * source[1][at]) +
                 (sign[2] * source[2][at] + sign[3] * source[3][at]);
        };
        double* __restrict target = sums.row(column - from);
        if (inner == 1) {
          for (Size i = 0; i < length; i++) target[i] += term(i);
        } else {
          for (Size i = 0; i < length; i++) target[i] += term(i * inner);
        }
      }
    }
    for (Size i = 0; i < length; i++) {
      for (Size column = from; column < to; column++) out.row(i)[column] = sums.row(column - from)[i];
    }
  });
}

}  // namespace

void sketchFibres(Context& context, In x, Size outer, Size seed, Out out) {
  const Size leading = checkedProduct({outer, out.rows});
  require(leading > 0 && x.size() > 0 && x.size() % leading == 0, "the tensor must divide into the given modes");
  const Size inner = x.size() / leading;
  const Scratch signs(out.cols + 4096);
  const Deal deal{out.cols, mixBits(seed), signs};
  for (Size i = 0; i < signs.size(); i++) signs[i] = mixBits(deal.key - 1 - i) >> 63 ? 1 : -1;
  (inner >= 8 ? addByRows : addByColumns)(context, x, outer, inner, deal, out);
}

}  // namespace multiway::kernels
