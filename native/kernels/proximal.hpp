#pragma once

#include "../core/context.hpp"

// Proximal operators, in place. A rule is the fields of operators/rule.hpp.
namespace multiway::kernels {

void proxColumns(Context&, Out a, In rule, double step);

/// `allowances`, if given, has each row's own total and number of nonzeros, in place of the rule's.
void proxRows(Context&, Out a, In rule, double step, In allowances);

/// The minimiser of ½‖a − input‖² + (weight / 2) Σ (second differences down each column)², by a banded solve.
void smoothColumns(Context&, Out a, double weight);

/// Σ |first differences| down the columns.
double totalVariation(Context&, In a);

/// Σ (second differences)² down the columns.
double roughness(Context&, In a);

}  // namespace multiway::kernels
