// For factors of 7 rows and 3 columns.
export const CONVEX_STACKS = [
  { nonnegative: true },
  { bounds: [-0.2, 0.4] },
  { l1: 0.3 },
  { ridge: 0.7 },
  { groupL1: 0.9 },
  { simplex: 'columns' },
  { simplex: 'rows' },
  { smooth: 2 },
  { totalVariation: 0.4 },
  { maxNorm: 0.8 },
  { monotone: 'increasing' },
  { monotone: 'decreasing' },
  { fixedColumns: { 1: 0.5 } },
  { smooth: 0.5, ridge: 1 },
  { l1: 0.2, ridge: 0.5, bounds: [0.1, 0.9] },
  { nonnegative: true, l1: 0.1, groupL1: 0.3, maxNorm: 1 },
  { bounds: [0.1, 0.5], maxNorm: 0.7 },
  { bounds: [-0.3, 0.5], groupL1: 0.6, l1: 0.1 },
  { totalVariation: 0.2, l1: 0.2, bounds: [-0.5, 0.5], groupL1: 0.2 },
  { monotone: 'decreasing', totalVariation: 0.3, l1: 0.1, maxNorm: 0.9 },
  { simplex: 'columns', bounds: [0.05, 0.3] },
  { simplex: 'columns', maxNorm: 0.45, totalVariation: 0.1 },
  { simplex: 'columns', monotone: 'increasing', groupL1: 0.5 },
  { simplex: 'columns', smooth: 1 },
  { nonnegative: true, smooth: 3, l1: 0.1 },
  { monotone: 'increasing', smooth: 1, bounds: [-0.3, 0.3] },
  { simplex: 'rows', bounds: [0.1, 0.6], ridge: 0.4 },
  { simplex: 'rows', smooth: 1, totalVariation: 0.1 },
  { simplex: 'rows', groupL1: 0.5 },
  { simplex: 'rows', maxNorm: 1 },
  { simplex: 'rows', monotone: 'increasing' },
  { simplex: 'rows', fixedColumns: { 0: [0, 0.1, 0.2, 0.3, 0.5, 0.9, 1] } },
  { nonnegative: true, smooth: 1, fixedColumns: { 2: 1 } },
];

export const NONCONVEX_STACKS = [
  { l0: 0.3 },
  { l0: 0.1, l1: 0.2, bounds: [-0.4, 0.8] },
  { l0: 0.1, maxNorm: 1, nonnegative: true },
  { maxNonzeros: { perColumn: 3 } },
  { maxNonzeros: { perRow: 2 }, nonnegative: true },
  { maxNonzeros: { perColumn: 2 }, bounds: [-0.1, 2], ridge: 0.3 },
  { maxNonzeros: { perColumn: 3 }, groupL1: 0.4, maxNorm: 1 },
  { maxNonzeros: { perColumn: 3 }, simplex: 'columns' },
  { maxNonzeros: { perRow: 2 }, simplex: 'rows' },
  { unimodal: true },
  { unimodal: true, nonnegative: true, maxNorm: 1 },
  { unimodal: true, l1: 0.3, bounds: [-0.5, 0.7] },
  { unimodal: true, simplex: 'columns' },
  { orthonormal: true },
];

/** Not convex and split into terms: feasible, but with no promise of the optimum. */
export const HEURISTIC_STACKS = [
  { unimodal: true, nonnegative: true, smooth: 1 },
  { unimodal: true, totalVariation: 0.1 },
  { maxNonzeros: { perRow: 1 }, maxNorm: 0.5 },
];

export const named = (stacks) => stacks.map((stack) => [JSON.stringify(stack), stack]);
