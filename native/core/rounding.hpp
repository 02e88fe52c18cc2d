#pragma once

#include "context.hpp"
#include "scratch.hpp"

// Doubles become floats only after scaling by a power of two, so that neither the data's units nor a factor's matter.
namespace multiway {

/// The power of two that brings `peak` to between ½ and 1.
double unitScale(double peak);

/// A matrix as floats, for one scope. Each column has a scale of its own, and no row straddles more cache lines than it
/// must.
class RoundedColumns {
 public:
  /// Multiplies each of the `gains` by what undoes its column's scale.
  RoundedColumns(const Context& context, In matrix, double* gains);

  /// With the padding, which is not set.
  const Scratch<float> rows;
};

}  // namespace multiway
