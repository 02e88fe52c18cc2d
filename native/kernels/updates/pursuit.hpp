#pragma once

#include "../../core/context.hpp"

namespace multiway::kernels {

/// Improves each row under a rule with `maxNonzeros` or `l0`, beside bounds, ridge, l1 and perhaps a total. It tries
/// every support if there are at most `mostSupports`. Otherwise it adds, drops and exchanges entries, from the row's
/// present support or, if `afresh`, from several others. No row gets worse. `allowances` is as in `proxRows`.
void pursueRows(Context&, Out factor, In gram, In mttkrp, In rule, In allowances, double mostSupports, bool afresh);

}  // namespace multiway::kernels
