#pragma once

#include "../../core/context.hpp"

// Entrywise and columnwise arithmetic. An output may be one of the inputs, unless said otherwise.
namespace multiway::kernels {

/// out = alpha a + beta b.
void combine(Context&, Out out, double alpha, In a, double beta, In b);

void copy(Context&, In a, Out out);

/// out = a ∘ b.
void multiplyEntries(Context&, Out out, In a, In b);

/// Drops the signs, in place.
void absoluteValues(Context&, Out a);

double dot(Context&, In a, In b);
double squaredDistance(Context&, In a, In b);
double absoluteSum(Context&, In a);
Size countNonzeros(Context&, In a);

/// Multiplies column r by scales[r].
void scaleColumns(Context&, Out a, In scales);

/// out[r] = ⟨aᵣ, bᵣ⟩.
void columnDots(Context&, In a, In b, Out out);
void columnSums(Context&, In a, Out out);

/// out[r] is the entry of column r with the largest magnitude; the first, in a tie.
void columnPeaks(Context&, In a, Out out);

/// Sets every row to `row`.
void repeatRow(Context&, In row, Out out);

/// out = aᵀ, in a different array.
void transpose(Context&, In a, Out out);

/// Copies column from[j] of a to column to[j] of out, a different array.
void copyColumns(Context&, In a, IntsIn from, Out out, IntsIn to);

/// Row i of out is row rows[i] of a.
void gatherRows(Context&, In a, IntsIn rows, Out out);

/// Row rows[i] of out is row i of a.
void scatterRows(Context&, In a, IntsIn rows, Out out);

/// Uniform numbers between `low` and `high`. Each depends only on the seed, the stream and its position plus `offset`.
void fillUniform(Context&, Out out, double low, double high, Size seed, Size stream, Size offset);

/// How many entries lie before the first one on a cache line's boundary.
Size entriesBeforeAlignment(Context&, In a);

/// Frees what a kernel built and returned a handle for.
void releaseHandle(Context&, Size handle);

}  // namespace multiway::kernels
