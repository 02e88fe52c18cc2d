#pragma once

#include "../../core/context.hpp"

namespace multiway::kernels {

/// Numbers the distinct coordinates in order of appearance, notes the first entry of each, and returns how many there
/// are. Gives up, and returns one more, once they outnumber `firstEntries`.
Size numberFibres(Context&, const IntsList& indices, IntsOut fibres, IntsOut firstEntries);

}  // namespace multiway::kernels
