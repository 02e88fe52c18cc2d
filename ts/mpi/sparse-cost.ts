import type { Factors, Observations } from '../data/index.js';
import { ENTRIES_PER_FIBRE, except, sparseCost, stackCost } from '../data/index.js';
import { withKernels } from '../kernels/index.js';
import type { FitSettings } from '../optimize/index.js';
import type { Cut } from './cut.js';
import { scatterer } from './scatter.js';

/** One entry for each distinct coordinate, unless there are more than `most`. */
function distinct(lists: readonly Int32Array[], most: number, settings: FitSettings): Int32Array | undefined {
  const [{ length }] = lists;
  if (!length) return new Int32Array(0);
  return withKernels(settings, (kernels) => {
    const firsts = kernels.ints(Math.min(length, most));
    const coordinates = lists.map((list) => kernels.borrowInts(list));
    const count = kernels.numberFibres(coordinates, kernels.ints(length), firsts);
    return count > firsts.size ? undefined : firsts.data.slice(0, count);
  });
}

/** How many fibres along a mode hold an entry, or Infinity where one rank alone has more than `most`. */
function countFibres(cut: Cut, slab: Observations, mode: number, most: number, settings: FitSettings): number {
  const { world, mode: cutMode } = cut;
  const lists = except(slab.indices, mode).map(({ data }) => data);
  const firsts = distinct(lists, most, settings);
  const [total] = world.total([firsts?.length ?? Infinity]);
  if (mode !== cutMode || !firsts || total === Infinity) return total;
  // A fibre along the cut mode may run through several slabs, so each is sent to one rank to be counted.
  const coordinates = lists.map((list) => firsts.map((entry) => list[entry]));
  const owners = firsts.map((_, i) => coordinates.reduce((key, list) => key + list[i], 0) % world.size);
  return world.total([distinct(coordinates.map(scatterer(world, owners)), most, settings)?.length ?? Infinity])[0];
}

/** The cost that one process would put on the whole of a sparse tensor, from which `auto` takes its inner step counts. */
export function wholeSparseCost(cut: Cut, data: Observations, factors: Factors, settings: FitSettings): number {
  const [entries] = cut.world.total([data.values.size]);
  const most = Math.floor(entries / ENTRIES_PER_FIBRE);
  const counts = cut.shape.map((length, mode) =>
    cut.shape.length < 3 || most * length < entries || !most ? Infinity : countFibres(cut, data, mode, most, settings),
  );
  return sparseCost(entries, Math.min(...counts), factors) + stackCost(data.gaps, factors);
}
