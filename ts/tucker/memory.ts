import { coreShapeOf } from '../model/tucker-constraints.js';
import type { FitSettings } from '../optimize/options.js';
import type { Tensor } from '../tensor/input.js';
import { product, sum } from '../tensor/shape.js';
import type { Method, TuckerProblem } from './options.js';

/** About how many arrays of the core's size, and of each factor's, a method keeps. */
const COPIES: Record<Method, number> = { hooi: 5, apg: 7, 'sparse-pca': 7, ontd: 5, descent: 9 };
/** The relaxation's matrices of a mode's length squared. */
const RELAXATION_SQUARES = 9;

/** The bytes that a fit allocates, as far as the shapes tell. What depends on the values is counted as it is taken. */
export function estimateTuckerMemory(
  x: Tensor,
  masked: boolean,
  { ranks, method }: TuckerProblem,
  { backend }: FitSettings,
): number {
  const { shape } = x;
  const dense = 'data' in x;
  const stored = dense ? x.data.length : x.values.length;
  const modes = ranks.flatMap((rank, mode) => (rank === null ? [] : [{ rank, length: shape[mode] }]));
  // Slices with no entry are left out of a sparse fit, and appear only in its result.
  const factors = sum(modes.map(({ rank, length }) => (length + COPIES[method] * Math.min(length, stored)) * rank));
  const core = COPIES[method] * product(coreShapeOf(shape, ranks));
  const partial = dense ? stored * Math.min(...modes.map(({ rank, length }) => rank / length)) : 0;
  const trees = dense ? 0 : (stored * modes.length * (shape.length + 1)) / 2;
  const copies = Number(masked) + (backend === 'wasm' ? (dense ? 1 : 1 + shape.length / 2) : 0);
  const squares = method === 'ontd' ? RELAXATION_SQUARES * sum(modes.map(({ length }) => length ** 2)) : 0;
  return 8 * (factors + core + (modes.length > 1 ? partial : 0) + trees + squares + stored * copies);
}
