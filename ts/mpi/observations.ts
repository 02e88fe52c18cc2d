import type { Spec } from '../constraints/stack.js';
import { inWorkingLayout } from '../cp/solve.js';
import { ignoresEmptyRows, renumber } from '../data/compaction.js';
import { checkObserved, type Layout, type Observations, observePart, selectEntries } from '../data/observations.js';
import { positionsWhere, warnOfSlices } from '../data/slices.js';
import { inFile } from '../io/errors.js';
import type { Ints } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import type { FitWarning } from '../platform/warnings.js';
import type { Tensor } from '../tensor/input.js';
import { product } from '../tensor/shape.js';
import { type Cut, cutOf, lengthOf, slabShape } from './cut.js';

/** What `observe`, `unobservedSliceWarnings` and `dropEmptySlices` make of a tensor, for one that is cut into slabs. */
export interface SpreadObservations {
  readonly cut: Cut;
  readonly own: Observations;
  /** The whole tensor's shape and totals, with this rank's entries. */
  readonly whole: Observations;
  /** These two are complete on rank 0 only. */
  readonly warnings: readonly FitWarning[];
  readonly keptRows: readonly (Int32Array | undefined)[];
}

function observeSlab(kernels: Kernels, cut: Cut, kind: Layout['kind'], slab: Tensor | undefined): Observations {
  try {
    if (slab) return observePart(kernels, slab);
  } catch (error) {
    throw cut.own.from ? inFile(`in the slab from index ${cut.own.from} of mode ${cut.mode}`, error) : error;
  }
  const indices = kind === 'dense' ? [] : cut.shape.map(() => kernels.ints(0));
  const totals = { gaps: 0, count: 0, normSquared: 0, absoluteSum: 0, least: Infinity, greatest: -Infinity };
  return { kind, shape: slabShape(cut), indices, values: kernels.matrix(0), ...totals };
}

function withTotals({ world, shape }: Cut, own: Observations): Observations {
  const [gaps, count, normSquared, absoluteSum] = world.total([own.gaps, own.count, own.normSquared, own.absoluteSum]);
  const [negatedLeast, greatest] = world.max(Float64Array.of(-own.least, own.greatest));
  return { ...own, shape, gaps, count, normSquared, absoluteSum, least: -negatedLeast, greatest };
}

/** `slicesWhere` by the counts of all ranks. Of the cut mode, it gives this rank's slices, counted from its first. */
function slicesWhere(
  kernels: Kernels,
  cut: Cut,
  mode: number,
  indices: Ints | undefined,
  test: (count: number) => boolean,
): number[] {
  const counts = kernels.temporary('slice counts', slabShape(cut)[mode]).fill(0);
  if (indices?.size) kernels.countIndices(indices, counts);
  if (mode !== cut.mode) cut.world.sum(counts.data);
  return positionsWhere(counts.data, test);
}

/** What `slicesWhere` found on all ranks, as indices into the whole tensor, for rank 0. */
const onRoot = (cut: Cut, mode: number, slices: readonly number[]): Int32Array =>
  mode === cut.mode ? cut.world.gather(Int32Array.from(slices, (i) => i + cut.own.from)) : Int32Array.from(slices);

function sliceWarnings(kernels: Kernels, cut: Cut, own: Observations, whole: Observations): FitWarning[] {
  const listed = own.kind === 'listed';
  const size = product(cut.shape);
  if (!listed && whole.gaps < size / Math.max(...cut.shape)) return [];
  const indices = listed ? own.indices : own.gaps ? selectEntries(kernels, own, own.gaps, 'missing').indices : [];
  return cut.shape.flatMap((length, mode) => {
    const slices = slicesWhere(kernels, cut, mode, indices[mode], (count) => count === (listed ? 0 : size / length));
    return warnOfSlices(mode, Array.from(onRoot(cut, mode, slices)));
  });
}

function dropEmptySlices(kernels: Kernels, cut: Cut, own: Observations, modes: readonly Spec[]) {
  const { world } = cut;
  const [indices, shape] = [[...own.indices], [...own.shape]];
  const keptRows = modes.map((plan, mode) => {
    if (!ignoresEmptyRows(plan)) return undefined;
    const kept = slicesWhere(kernels, cut, mode, indices[mode], (count) => count > 0);
    const [total] = mode === cut.mode ? world.total([kept.length]) : [kept.length];
    if (total === 0 || total === cut.shape[mode]) return undefined;
    if (indices[mode].size) indices[mode] = renumber(kernels, indices[mode], shape[mode], kept);
    shape[mode] = kept.length;
    return onRoot(cut, mode, kept);
  });
  const count = own.kind === 'listed' ? own.count : product(shape) - own.gaps;
  return {
    cut: cutOf(world, shape, cut.mode, world.share(shape[cut.mode])),
    own: { ...own, indices, shape, count },
    keptRows,
  };
}

export function observeSlabs(
  kernels: Kernels,
  given: Cut,
  kind: Layout['kind'],
  slab: Tensor | undefined,
  modes: readonly Spec[],
  dropsEmptySlices: boolean,
): SpreadObservations {
  const observed = observeSlab(kernels, given, kind, slab);
  const totals = checkObserved(withTotals(given, observed));
  const warnings = sliceWarnings(kernels, given, observed, totals);
  const laidCut = { ...given, shape: modes.map((_, mode) => given.shape[mode] ?? 1) };
  const isListed = kind === 'dense' && totals.gaps > totals.count;
  const laid = lengthOf(given.own)
    ? inWorkingLayout(kernels, observed, modes.length, totals)
    : observeSlab(kernels, laidCut, isListed ? 'listed' : kind, undefined);
  const { cut, own, keptRows } =
    dropsEmptySlices && laid.kind !== 'dense'
      ? dropEmptySlices(kernels, laidCut, laid, modes)
      : { cut: laidCut, own: laid, keptRows: [] };
  return { cut, own, whole: withTotals(cut, own), warnings, keptRows };
}
