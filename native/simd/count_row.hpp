#pragma once

#include "simd.hpp"

namespace multiway {

/// How far a Newton step under KL may stray from the multiplicative one. See `stepListedCounts`.
struct StepLimits {
  double boost, kept, unlocked;
};

/// What all the rows of a factor share in a step under KL. An entry's term is as in `Terms`.
template <class Real>
struct CountModel {
  /// A nonzero counts as at least this, beside a sum of about 1, so that no product of two is subnormal.
  static constexpr double kLeast = sizeof(Real) == sizeof(float) ? 1e-15 : 1e-120;
  /// Entries whose terms are held at once.
  static constexpr Size kChunk = 64;

  Size ways, rank;
  /// The rank, rounded up to whole vectors.
  Size width;
  /// The other factors, with `width` columns.
  const Real* matrices[InList::kCapacity];
  /// Per column, what its terms have been divided by; and the reciprocal of that, or 0 for a column of zeros.
  const double *gains, *inverseGains;
  EntryRule rule;
  StepLimits limits;
  /// Whether the sums that describe the misfit are wanted.
  bool scores;
};

/// The counts of one slice, and the factor's row for it.
struct CountRow {
  const std::int32_t* rows;
  const double* values;
  Size count;
  double* row;
  /// The sum of the terms over all of the slice's observed entries, zeros included.
  const double* totals;
};

/// A row's step takes this many arrays of `width` doubles, which begin as zeros.
constexpr Size kCountRowArrays = 7;

/// What steps add up. With x for a count and m for the model after the step: KL, Σ x m and Σ m² over the listed
/// entries.
enum CountSum { kSquaredMoves, kDivergence, kOverlap, kModelSquares, kCountSums };

}  // namespace multiway
