// The tuning of `auto` for Tucker. What it shares with other models is in optimize/thresholds.ts.

/** A core's slices overlap far more than CP's components do, so updates work as if a pass cost this many inner steps. */
export const PASS_COST = 200;
/** Up to this many multiply-adds for one factorization per row, a factor is solved exactly. */
export const EXACT_WORK = 1e7;
/** Columns up to which the only free factor is solved by active sets. */
export const MOST_EXACT_COLUMNS = 256;
/** Steps per update of the core. They end early once a step moves by less than `stopRatio` of what the first did. */
export const CORE_STEPS = { admm: 30, gradient: 60, stopRatio: 0.1 };
/** The core's ρ as a share of the one that is best without constraints. Eigenvalues below `flattest` have no say in it. */
export const CORE_RHO = { share: 0.6, flattest: 1e-2 };

/** On listed data, a core step is retaken if the loss curved this many times more than assumed. Below 2 it still falls. */
export const UNDERESTIMATE = 1.5;
/** The most entries that the per-row Gram matrices of one mode may take. Beyond that, missing entries are imputed. */
export const MOST_ROW_GRAMS = 2 ** 26;

/** Every `period` sweeps, a component is revived if its squared norm is below this share of the data's. */
export const REVIVAL = { period: 4, deadShare: 1e-24 };

/**
 * For the anchors, rows are divided by their size plus each of these shares of the largest. A small share finds the
 * edges of the rows' cone, and a large one keeps faint rows, whose direction is mostly noise, from being picked.
 */
export const DAMPINGS = [1000, 0.02];
/** Up to this mode length a clustering also tries the convex relaxation, each of whose steps is an eigendecomposition. */
export const RELAXATION = { length: 300, steps: 100, tolerance: 1e-6 };
