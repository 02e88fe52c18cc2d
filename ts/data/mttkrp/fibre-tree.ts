import type { Ints, Matrix } from '../../kernels/arrays.js';
import { range } from '../../kernels/columns.js';
import type { Kernels } from '../../kernels/kernels.js';
import type { Factors } from '../factors.js';
import { except, type Fibres, findFibres, group } from '../groups.js';
import type { EntryList } from '../observations.js';
import type { Contraction } from '../source.js';
import { listCost, SliceLists } from './slice-lists.js';

// Below this, storing a row per fibre costs more than the shared sums save.
export const ENTRIES_PER_FIBRE = 4;
// Rows per fibre are fetched in no order, which pays only while they stay in the cache.
const CACHED_ENTRIES = 2 ** 17;

const treeCost = (entries: number, fibres: number, { rank }: Factors): number =>
  3 * (entries + fibres * ENTRIES_PER_FIBRE) * Math.max(rank, 8);

/** The cost that `sparseContraction` would have, given the number of fibres along the mode with the fewest. */
export const sparseCost = (entries: number, fibres: number, factors: Factors): number =>
  factors.shape.length >= 3 && fibres > 0 && fibres <= entries / ENTRIES_PER_FIBRE
    ? treeCost(entries, fibres, factors)
    : listCost(entries, factors);

// Fibres this full take no more memory stored whole than as lists, and then run on the product kernel.
const FULL_ENOUGH = 1 / 3;

/** The matrix of fibres × leaf indices. */
interface Leaves {
  times(factor: Matrix, out: Matrix): void;
  /** Left out where the leaf's MTTKRP is better taken from the entries themselves. */
  transposedTimes?(perFibre: Matrix, out: Matrix): void;
}

function storeLeaves(
  kernels: Kernels,
  { indices, values }: EntryList,
  { shape, rank }: Factors,
  leaf: number,
  fibres: Fibres,
): Leaves {
  if (values.size >= FULL_ENOUGH * fibres.count * shape[leaf]) {
    const whole = kernels.matrix(fibres.count, shape[leaf]);
    kernels.addEntries(fibres.ofEntry, indices[leaf], values, whole);
    return {
      times: (factor, out) => kernels.multiply(whole, false, factor, false, out),
      transposedTimes: (perFibre, out) => kernels.multiply(whole, true, perFibre, false, out),
    };
  }
  const byFibre = group(kernels, fibres.ofEntry, fibres.count, [indices[leaf]], values);
  const times: Leaves['times'] = (factor, out) => kernels.sumGroups(byFibre, [factor], out);
  if (fibres.count * rank > CACHED_ENTRIES * (shape.length - 2)) return { times };
  const byLeaf = group(kernels, indices[leaf], shape[leaf], [fibres.ofEntry], values);
  return { times, transposedTimes: (perFibre, out) => kernels.sumGroups(byLeaf, [perFibre], out) };
}

/**
 * Sparse MTTKRP on a compressed tree: slices, then fibres along one leaf mode, then entries. The sums along the fibres
 * are taken once and serve every other mode, until the leaf's factor changes.
 */
class FibreTree implements Contraction {
  readonly cost: number;
  private readonly leaves: Leaves;
  private readonly flat: SliceLists;
  private readonly coordinates: Ints[];
  private readonly numbers: Ints;
  /** Per mode, the fibres by its slices; for the leaf, each fibre by itself. */
  private readonly groups: number[] = [];
  private readonly perFibre: Matrix;
  private summedAt = -1;

  constructor(
    private readonly kernels: Kernels,
    entries: EntryList,
    private readonly factors: Factors,
    private readonly leaf: number,
    fibres: Fibres,
  ) {
    this.cost = treeCost(entries.values.size, fibres.count, factors);
    this.leaves = storeLeaves(kernels, entries, factors, leaf, fibres);
    this.flat = new SliceLists(kernels, entries, factors);
    this.coordinates = entries.indices.map((list) => {
      const own = kernels.ints(fibres.count);
      kernels.mapIndices(fibres.firstEntries, list, own);
      return own;
    });
    this.numbers = kernels.intsOf(range(fibres.count));
    this.perFibre = kernels.matrix(fibres.count, factors.rank);
  }

  valuesChanged(): void {
    throw new Error('the values of a fibre tree are fixed');
  }

  mttkrp(mode: number, out: Matrix): void {
    const { kernels, factors, leaf, leaves, coordinates, numbers, groups, perFibre } = this;
    if (mode !== leaf) {
      const stamp = factors.stamp(leaf, leaf + 1);
      if (this.summedAt !== stamp) leaves.times(factors.matrices[leaf], perFibre);
      this.summedAt = stamp;
      groups[mode] ??= group(kernels, coordinates[mode], out.rows, [numbers, ...except(coordinates, mode, leaf)]);
      kernels.sumGroups(groups[mode], [perFibre, ...except(factors.matrices, mode, leaf)], out);
    } else if (leaves.transposedTimes) {
      this.summedAt = -1;
      groups[leaf] ??= group(kernels, numbers, numbers.size, except(coordinates, leaf));
      kernels.sumGroups(groups[leaf], except(factors.matrices, leaf), perFibre);
      leaves.transposedTimes(perFibre, out);
    } else {
      this.flat.mttkrp(leaf, out);
    }
  }
}

/** A tree along the mode with the fewest fibres or, where no mode's fibres hold several entries each, plain lists. */
export function sparseContraction(kernels: Kernels, entries: EntryList, factors: Factors): Contraction {
  const { shape } = factors;
  const count = entries.values.size;
  let most = Math.floor(count / ENTRIES_PER_FIBRE);
  if (shape.length < 3 || most < 1) return new SliceLists(kernels, entries, factors);
  const room = { ofEntry: kernels.ints(count), firstEntries: kernels.ints(most) };
  const find = (mode: number) =>
    findFibres(kernels, entries.indices, mode, { ...room, firstEntries: room.firstEntries.range(0, most) });
  let leaf = -1;
  let latest: Fibres | undefined;
  // The longest mode is the likeliest leaf, and once it is known the others give up early.
  for (const mode of range(shape.length).sort((a, b) => shape[b] - shape[a])) {
    if (most * shape[mode] < count) continue;
    latest = find(mode);
    if (latest) [leaf, most] = [mode, latest.count];
  }
  const fibres = leaf < 0 ? undefined : (latest ?? find(leaf));
  return fibres ? new FibreTree(kernels, entries, factors, leaf, fibres) : new SliceLists(kernels, entries, factors);
}
