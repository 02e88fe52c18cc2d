#pragma once

// Included once per instruction set, after prelude.hpp and the definitions of kLanes and kRegisters.
#include "cholesky.hpp"
#include "contract.hpp"
#include "multiply.hpp"
#include "rows.hpp"
#include "sweep.hpp"
#include "terms.hpp"

namespace multiway {
namespace {

constexpr Simd routines(const char* name) {
  return {name,
          multiply,
          kRegisters < 16 ? nullptr : packRight,
          contractPartial,
          sumTerms,
          expandTerms,
          evaluateTerms,
          sumRatios,
          combineRows,
          sweepRows,
          sweepRow,
          cholesky,
          choleskySolve};
}

}  // namespace
}  // namespace multiway
