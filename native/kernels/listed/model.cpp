#include "model.hpp"

#include <vector>

#include "../../core/parallel.hpp"
#include "../../core/wide.hpp"
#include "../../simd/simd.hpp"

namespace multiway::kernels {
namespace {

constexpr Size kEntriesAtOnce = 1024;

Size checkedRank(const IntsList& indices, const InList& factors, Size entries) {
  require(factors.count > 0 && indices.count == factors.count, "there must be one index list per factor");
  for (Size mode = 0; mode < factors.count; mode++) {
    require(indices[mode].rows == entries && factors[mode].cols == factors[0].cols, "the lengths must agree");
  }
  return factors[0].cols;
}

/// Writes the model's values at the entries from `from` to `to`, of which there are at most `kEntriesAtOnce`.
void evaluate(const IntsList& indices, const InList& factors, Size from, Size to, double* out) {
  const Scratch<std::int32_t> rows(to - from, factors.count);
  Terms terms{factors.count, factors[0].cols, {}, rows.data, nullptr, rows.rows, false};
  for (Size mode = 0; mode < factors.count; mode++) {
    terms.matrices[mode] = factors[mode].data;
    terms.distant |= mode > 0 && factors[mode].size() > kNearEntries;
    for (Size e = from; e < to; e++) rows.row(e - from)[mode] = checkedIndex(indices[mode], e, factors[mode].rows);
  }
  simd().evaluateTerms(terms, out);
}

}  // namespace

void predictEntries(Context& context, const IntsList& indices, const InList& factors, Out out) {
  checkedRank(indices, factors, out.size());
  forRanges(context, out.size(), kEntriesAtOnce,
            [&](Size from, Size to) { evaluate(indices, factors, from, to, out.data + from); });
}

void listedResidual(Context& context, const IntsList& indices, In values, const InList& factors, Out sums) {
  checkedRank(indices, factors, values.size());
  requireSize(sums, 2);
  sumRangesInto(context, values.size(), kEntriesAtOnce, sums, [&](Size from, Size to, double* sum) {
    double model[kEntriesAtOnce];
    for (Size first = from; first < to; first += kEntriesAtOnce) {
      const Size count = std::min(kEntriesAtOnce, to - first);
      const double* x = values.data + first;
      evaluate(indices, factors, first, first + count, model);
      sum[0] += sumTerms(0, count, [&](Size e) { return x[e] == x[e] ? (x[e] - model[e]) * (x[e] - model[e]) : 0.0; });
      sum[1] += sumTerms(0, count, [&](Size e) { return model[e] * model[e]; });
    }
  });
}

double unlistedSquares(Context& context, const IntsList& indices, const InList& factors) {
  const Size entries = indices.count ? indices[0].rows : 0, rank = checkedRank(indices, factors, entries);
  const Size blocks = ceilDivide(entries, kEntriesAtOnce);
  std::vector<Wide> parts(rank + blocks);
  forBlocks(context, rank + blocks, [&](Size part) {
    Wide sum;
    // The first parts are the rows of the model's squared norm; the others take the listed entries back out.
    for (Size s = part; s < rank; s++) {
      Wide product{s == part ? 1.0 : 2.0};
      for (const In& a : factors) {
        Wide gram;
        for (Size i = 0; i < a.rows; i++) gram = gram + Wide::product(a.row(i)[part], a.row(i)[s]);
        product = product * gram;
      }
      sum = sum + product;
    }
    const Size from = (part - rank) * kEntriesAtOnce;
    for (Size e = from; from >= 0 && e < std::min(entries, from + kEntriesAtOnce); e++) {
      Wide model;
      for (Size r = 0; r < rank; r++) {
        Wide term{1};
        for (Size mode = 0; mode < factors.count; mode++) {
          term = term * Wide{factors[mode].row(checkedIndex(indices[mode], e, factors[mode].rows))[r]};
        }
        model = model + term;
      }
      sum = sum + model * model * Wide{-1};
    }
    parts[part] = sum;
  });
  Wide total;
  for (const Wide& part : parts) total = total + part;
  return std::max(0.0, total.high);
}

}  // namespace multiway::kernels
