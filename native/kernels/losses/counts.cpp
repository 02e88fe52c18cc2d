#include "counts.hpp"

#include <cmath>

#include "../../core/groups.hpp"
#include "../../core/parallel.hpp"
#include "../../operators/rule.hpp"
#include "../../simd/count_row.hpp"
#include "../linalg/matrix.hpp"

namespace multiway::kernels {
namespace {

/// The arguments that do not depend on the form of the data.
struct Request {
  const InList& others;
  In totals, rule, limits;
  Out factor, sums;

  void check() const {
    require(others.count > 0 && limits.size() == 3, "a step needs another factor, and three limits");
    require(sums.size() == 1 || sums.size() == kCountSums, "there must be room for one sum or for all");
    for (const In& other : others) require(other.cols == factor.cols, "the factors must have one rank");
    if (!totals.empty()) requireSameShape(totals, factor);
  }

  Size otherRows() const {
    Size rows = 0;
    for (const In& other : others) rows += other.rows;
    return rows;
  }
};

/// A step of all rows, with the other factors copied to whole vectors of `Real`s.
template <class Real>
class Step {
 public:
  Step(Context& kernels, const Request& asked, const CountRoutines<Real>& own)
      : context(kernels),
        request(asked),
        routines(own),
        rank(request.factor.cols),
        width(ceilDivide(rank, routines.lanes) * routines.lanes),
        copies(request.otherRows(), width),
        columns(3, width) {
    EntryRule rule = Rule::read(request.rule).entry;
    rule.lower = std::max(rule.lower, 0.0);
    const StepLimits limits{request.limits[0], request.limits[1], request.limits[2]};
    const bool scores = request.sums.size() > 1;
    model = {request.others.count, rank, width, {}, columns.row(0), columns.row(1), rule, limits, scores};
    copyOthers();
  }

  /// Calls `list(block, step)` for each block, which must call `step(row, indices, values, count)` for its slices.
  /// They have up to `longest(block)` entries.
  template <class Longest, class List>
  void run(Size blocks, const Longest& longest, const List& list) const {
    double sums[kCountSums];
    sumRangesInto(context, blocks, 1, {sums, 1, kCountSums}, [&](Size from, Size to, double* partial) {
      const Scratch forRow(kCountRowArrays, width);
      std::fill_n(forRow.data, forRow.size(), 0.0);
      for (Size block = from; block < to; block++) {
        const Scratch<Real> forEntries((model.kChunk + 1) * width + 3 * (longest(block) + model.kChunk));
        list(block, [&](Size i, const std::int32_t* rows, const double* values, Size count) {
          const double* totals = request.totals.empty() ? columns.row(2) : request.totals.row(i);
          const CountRow row{rows, values, count, request.factor.row(i), totals};
          routines.step(model, row, forEntries.data, forRow.data, partial);
        });
      }
    });
    std::copy_n(sums, request.sums.size(), request.sums.data);
  }

 private:
  /// A column is scaled to sum to the root of its length, which keeps a flat one and a peaked one equally near to 1.
  void copyOthers() {
    double *gains = columns.row(0), *inverseGains = columns.row(1), *totals = columns.row(2);
    for (Size r = 0; r < width; r++) gains[r] = totals[r] = r < rank;
    const Scratch scales(1, rank);
    Real* copy = copies.data;
    for (Size w = 0; w < model.ways; w++) {
      const In other = request.others[w];
      const double root = std::sqrt(static_cast<double>(other.rows));
      columnSums(context, other, scales);
      for (Size r = 0; r < rank; r++) {
        totals[r] *= scales[r];
        gains[r] *= scales[r] / root;
        scales[r] = scales[r] > 1e-290 ? root / scales[r] : 0;
      }
      forRanges(context, other.rows, itemsPerBlock(width), [&](Size from, Size to) {
        routines.pad(other.rowRange(from, to), scales.data, width, copy + from * width);
      });
      model.matrices[w] = copy;
      copy += other.rows * width;
    }
    for (Size r = 0; r < width; r++) {
      if (!(gains[r] > 1e-290)) gains[r] = 0;
      inverseGains[r] = gains[r] > 0 ? 1 / gains[r] : 0;
    }
  }

  Context& context;
  const Request& request;
  const CountRoutines<Real>& routines;
  const Size rank, width;
  const Scratch<Real> copies;
  /// The gains, their reciprocals, and the totals of complete data.
  const Scratch<> columns;
  CountModel<Real> model;
};

template <class Longest, class List>
void stepRows(Context& context, const Request& request, bool rough, Size blocks, const Longest& longest,
              const List& list) {
  if (rough) return Step<float>(context, request, simd().floatCounts).run(blocks, longest, list);
  Step<double>(context, request, simd().counts).run(blocks, longest, list);
}

/// A dense tensor as `outer` × `length` × `inner`, about the mode whose slices are listed.
struct DenseSlices {
  In x;
  const InList& others;
  Size outer, length, inner;

  /// Lists the positive entries of some slices. Each has a row of `values` and of `rows`, and a place in `counts`.
  void list(Size first, View<Size> counts, Out values, View<std::int32_t> rows) const {
    const Size ways = others.count, size = outer * inner, run = others[ways - 1].rows;
    std::fill_n(counts.data, counts.size(), 0);
    // A run goes along the last of the other modes.
    const Size stride = inner > 1 ? 1 : length, piece = inner > 1 ? run : 64;
    std::int32_t index[InList::kCapacity] = {};
    for (Size at = 0; at < size; at += run) {
      const double* begin = x.data + (at / inner * length + first) * inner + at % inner;
      for (Size from = 0; from < run; from += piece) {
        for (Size i = 0; i < counts.size(); i++) {
          Size count = counts[i];
          double* const ownValues = values.row(i);
          std::int32_t* const ownRows = rows.row(i);
          for (Size j = from, to = std::min(run, from + piece); j < to; j++) {
            const double value = begin[i * inner + j * stride];
            ownValues[count] = value;
            for (Size w = 0; w < ways - 1; w++) ownRows[count * ways + w] = index[w];
            ownRows[count * ways + ways - 1] = static_cast<std::int32_t>(j);
            count += value > 0;
          }
          counts[i] = count;
        }
      }
      for (Size w = ways - 2; w >= 0 && ++index[w] == others[w].rows; w--) index[w] = 0;
    }
  }
};

}  // namespace

void stepListedCounts(Context& context, Size handle, const InList& others, In totals, In rule, In limits, bool rough,
                      Out factor, Out sums) {
  const Request request{others, totals, rule, limits, factor, sums};
  const Groups& groups = context.get<Groups>(handle);
  request.check();
  require(factor.rows == groups.count(), "there must be one row per group");
  const Terms terms = groups.terms(others, factor.cols);
  const std::int32_t* starts = groups.starts.data();
  // A row's step needs all of its entries, so the first piece of a long group stands for the whole.
  const auto endOf = [&](const Groups::Block& own) {
    return own.piece[0] == starts[own.firstGroup] ? own.endGroup : own.firstGroup;
  };
  const auto longest = [&](Size block) {
    return Size{starts[endOf(groups.blocks[block])]} - starts[groups.blocks[block].firstGroup];
  };
  stepRows(context, request, rough, groups.blocks.size(), longest, [&](Size block, const auto& step) {
    for (Size g = groups.blocks[block].firstGroup; g < endOf(groups.blocks[block]); g++)
      step(g, terms.rows + starts[g] * terms.ways, terms.values + starts[g], starts[g + 1] - starts[g]);
  });
}

void stepDenseCounts(Context& context, In x, Size mode, const InList& others, In totals, In rule, In limits, bool rough,
                     Out factor, Out sums) {
  const Request request{others, totals, rule, limits, factor, sums};
  request.check();
  require(mode <= others.count && !x.empty(), "the mode must be one of the tensor's");
  DenseSlices slices{x, others, 1, factor.rows, 1};
  for (Size w = 0; w < others.count; w++) {
    Size& side = w < mode ? slices.outer : slices.inner;
    side = checkedProduct({side, others[w].rows});
  }
  const Size size = checkedProduct({slices.outer, slices.inner});
  requireSize(x, checkedProduct({size, factor.rows}));
  // Slices that share cache lines are listed together, as long as that takes little memory beside the tensor.
  const Size together = std::clamp<Size>(std::min(8 / slices.inner, factor.rows / 32), 1, 8);
  const Size perBlock = together * itemsPerBlock(together * size * 4);
  const auto list = [&](Size block, const auto& step) {
    const Scratch<Size> counts(together);
    const Scratch values(together, size);
    const Scratch<std::int32_t> rows(together, checkedProduct({size, others.count}));
    const Size end = std::min(factor.rows, (block + 1) * perBlock);
    for (Size first = block * perBlock; first < end; first += together) {
      const Size taken = std::min(together, end - first);
      slices.list(first, counts.rowRange(0, taken), values, rows);
      for (Size i = 0; i < taken; i++) step(first + i, rows.row(i), values.row(i), counts[i]);
    }
  };
  stepRows(
      context, request, rough, ceilDivide(factor.rows, perBlock), [=](Size) { return size; }, list);
}

}  // namespace multiway::kernels
