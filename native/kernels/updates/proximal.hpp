#pragma once

#include "../../core/context.hpp"

// Proximal operators, in place. A rule is the fields of operators/rule.hpp.
namespace multiway::kernels {

void proxColumns(Context&, Out a, In rule, double step);

/// `allowances`, if given, has each row's own total and number of nonzeros, in place of the rule's. `ridges`, if given,
/// adds to each row's ridge.
void proxRows(Context&, Out a, In rule, double step, In allowances, In ridges);

/// The minimiser of ½‖a − input‖² + (weight / 2) Σ (second differences down each column)², by a banded solve.
void smoothColumns(Context&, Out a, double weight);

/// out[r] = Σ |aᵢᵣ|.
void columnMagnitudes(Context&, In a, Out out);

/// out[r] = Σ weights[i] · aᵢᵣ².
void weightedColumnSquares(Context&, In a, In weights, Out out);

/// out[r] = Σ |first differences| down column r.
void columnVariation(Context&, In a, Out out);

/// out[r] = Σ (second differences)² down column r.
void columnRoughness(Context&, In a, Out out);

}  // namespace multiway::kernels
