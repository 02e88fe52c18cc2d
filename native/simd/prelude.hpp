#pragma once

// Everything that the routines share with other files. It is included before an instruction set is switched on, so
// that the linker cannot pick a copy of an inline function that this processor cannot run.
#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <type_traits>
#include <utility>

#include "../core/scratch.hpp"
#include "count_row.hpp"
#include "simd.hpp"
