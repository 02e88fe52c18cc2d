#include "../../operators/active_set.hpp"

#include "../../core/grams.hpp"
#include "pivoting.hpp"

namespace multiway::kernels {

void solveBoundedRows(Context& context, Out factor, In gram, In mttkrp, In fields) {
  requireSameShape(factor, mttkrp);
  const Grams grams(gram, factor);
  const Rule rule = Rule::read(fields);
  forRanges(context, factor.rows, itemsPerBlock(16 * factor.cols * factor.cols), [&](Size from, Size to) {
    ActiveSet rows(factor.cols, rule);
    for (Size i = from; i < to; i++) rows.solve(factor.row(i), grams.of(i), mttkrp.row(i));
  });
}

}  // namespace multiway::kernels
