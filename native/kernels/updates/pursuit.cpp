#include "pursuit.hpp"

#include "../../core/grams.hpp"
#include "support_exchange.hpp"
#include "support_search.hpp"

namespace multiway::kernels {
namespace {

/// Entries. Searching again without each one costs about the fourth power of their number.
constexpr Size kLargestRetried = 16;

/// Makes a point feasible by filling up its total, if there is one, with the columns that are best on their own.
void complete(const SparseRow& row, SparsePoint& point, Size barred) {
  const double total = row.rule.total;
  const auto cost = [&](Size r) { return total * row.gram.row(r)[r] / 2 - row.target[r]; };
  while (row.lacksRoom(point) && point.count < row.most) {
    Size chosen = -1;
    for (Size r = 0; r < row.gram.cols; r++) {
      if (r != barred && point.placeOf(r) == point.count && (chosen < 0 || cost(r) < cost(chosen))) chosen = r;
    }
    if (chosen < 0) break;
    point.add(chosen, 0);
  }
  row.refit(point);
}

/// Descends from nothing, and then again without each entry in turn. That undoes a greedy pick between two true
/// columns.
void searchAfresh(const SparseRow& row, SupportExchange& exchange, SparsePoint& best) {
  SparsePoint first(row.most), other(row.most), found(row.most);
  complete(row, first, -1);
  exchange.descend(first);
  found.set(first);
  for (Size j = 0; j < first.count && first.count <= kLargestRetried; j++) {
    const Size barred = first.members[j], place = found.placeOf(barred);
    if (place == found.count) continue;
    other.set(found);
    other.remove(place);
    complete(row, other, barred);
    exchange.descend(other, barred);
    if (!other.beats(found)) continue;
    exchange.descend(other);
    found.set(other);
  }
  // On a tie the fresh support wins, so that the result does not depend on the start.
  if (best.beats(found) || !(found.objective < INFINITY)) return exchange.descend(best);
  best.set(found);
}

void pursue(const SparseRow& row, double* a, double mostSupports, bool afresh) {
  const Size width = row.gram.cols;
  SparsePoint best(row.most);
  for (Size r = 0; r < width; r++) {
    if (a[r] != 0 && best.count < row.most) best.add(r, a[r]);
  }
  row.refit(best);
  SupportExchange exchange(row);
  if (afresh) searchAfresh(row, exchange, best);
  if (!afresh) exchange.descend(best);
  if (SupportSearch::areFew(width, row.most, mostSupports)) SupportSearch(row).improve(best);
  std::fill_n(a, width, 0.0);
  for (Size j = 0; j < best.count; j++) a[best.members[j]] = best.values[j];
}

}  // namespace

void pursueRows(Context& context, Out factor, In gram, In mttkrp, In fields, In allowances, double mostSupports,
                bool afresh) {
  requireSameShape(factor, mttkrp);
  if (!allowances.empty()) requireShape(allowances, factor.rows, 2);
  require(mostSupports <= 1e9, "the supports to try must be few");
  const Grams grams(gram, factor);
  const Rule rule = Rule::read(fields);
  const Size width = factor.cols;
  forRanges(context, factor.rows, itemsPerBlock(2000 + 200 * width), [&](Size from, Size to) {
    Rule own = rule;
    for (Size i = from; i < to; i++) {
      if (!allowances.empty()) own.total = allowances.row(i)[0], own.maxNonzeros = allowances.row(i)[1];
      const Size most = own.maxNonzeros >= 1 ? static_cast<Size>(std::min<double>(own.maxNonzeros, width)) : 0;
      if (most == 0 || own.total == 0) {
        std::fill_n(factor.row(i), width, 0.0);
        continue;
      }
      applyRule(own, factor.row(i), width, 0);
      pursue(SparseRow(grams.of(i), mttkrp.row(i), own, most), factor.row(i), mostSupports, afresh);
    }
  });
}

}  // namespace multiway::kernels
