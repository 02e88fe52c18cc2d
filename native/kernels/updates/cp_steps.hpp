#pragma once

#include "../../core/context.hpp"

// The inner steps of the CP methods. `gram` is one matrix for all rows, or a stack with one for each.
namespace multiway::kernels {

/// Up to `sweeps` HALS sweeps under an entrywise rule. A row stops once a sweep moves it by less than `stopRatio` of
/// what its first did. Writes the squared change and the squared norm to `sums`. Unless `shuffle` is 0, it seeds
/// a random order of the columns for each sweep.
void halsRows(Context&, Out factor, In gram, In mttkrp, In rule, double proximal, Size sweeps, double stopRatio,
              Out sums, Size shuffle);

/// The same in float32, for rows that share `gram`. `norm` is that of the data, by which the numbers are scaled.
void halsRoundedRows(Context&, Out factor, In gram, In mttkrp, In rule, double norm, Size sweeps, double stopRatio,
                     Size shuffle);

/// Likewise under any rule on columns, for one shared Gram matrix. The sweeps stop together.
void halsColumns(Context&, Out factor, In gram, In mttkrp, In rule, double proximal, Size sweeps, double stopRatio,
                 Out sums, Size shuffle);

/// One multiplicative update, for a nonnegative factor with `l1` and `ridge`. Writes `sums` as `halsRows` does.
void multiplicativeStep(Context&, Out factor, In gram, In mttkrp, double l1, double ridge, Out sums);

/// `steps` ADMM steps under a rule on rows, each block of rows while it is in the cache. `inverse` is that of G + ρ I,
/// and `rho` is one number or one per row. Writes ‖A − Z‖², ‖A‖², ‖A − A_before‖² and ‖U‖² of the last step to `sums`.
void admmRows(Context&, Out factor, Out dual, In inverse, In target, In rho, In rule, Size steps, Out sums);

/// Row i of `out` is row i of `rows` times its matrix.
void applyGrams(Context&, In rows, In gram, Out out);

/// Like `extrapolate` for positive entries, which go on changing by about the same ratio, raised to `weight`. That
/// ratio counts as at most `most`, either way, so no entry reaches 0. Columns keep their sums, or the pushes of two
/// factors would drive their scales apart without end.
void extrapolateRatios(Context&, Out factor, Out previous, double weight, double lower, double upper, double most);

/// Moves the factor on by `weight` times its change since `previous`, which it then replaces. The result keeps within
/// the bounds.
void extrapolate(Context&, Out factor, Out previous, double weight, double lower, double upper);

}  // namespace multiway::kernels
