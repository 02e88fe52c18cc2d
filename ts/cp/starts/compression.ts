import { takePassWorkspace } from '../../data/mttkrp/dense-tree.js';
import type { Layout } from '../../data/observations.js';
import type { Matrix } from '../../kernels/arrays.js';
import { range } from '../../kernels/columns.js';
import { product } from '../../tensor/shape.js';
import { type StartingContext, streamOf } from './context.js';

export interface Compressed {
  /** Its modes are the data's, in the order `modes`. */
  readonly core: Layout;
  readonly modes: readonly number[];
  /** Per mode of the data, orthonormal columns, unless it was left as it is. */
  readonly bases: readonly (Matrix | undefined)[];
}

const COMPRESSION_PURPOSE = 32;

/** A few columns more than the rank, to a width that fills the product kernel's vectors. */
const widthFor = (rank: number): number => Math.ceil((rank + 3) / 4) * 4;

/** Orthonormal columns near the leading subspace of a mode, which comes after `outer` entries of the modes before it. */
export function rangeOf(context: StartingContext, values: Matrix, outer: number, mode: number, width: number): Matrix {
  const { kernels, factors, seed } = context;
  const probes = kernels.temporary('probes', factors.shape[mode], width);
  kernels.fillUniform(probes, -1, 1, seed, streamOf(context, COMPRESSION_PURPOSE, mode), 0);
  const basis = kernels.like(probes);
  kernels.applyModeCovariance(values, outer, probes, basis);
  kernels.orthonormalize(basis);
  return basis;
}

/**
 * Projects each long mode of a dense tensor on a randomized estimate of its leading subspace. The longest goes first,
 * so that only three passes are over the whole tensor.
 */
export function compress(context: StartingContext, data: Layout): Compressed {
  const { kernels, factors } = context;
  const width = widthFor(factors.rank);
  const bases: Matrix[] = [];
  let modes = range(data.shape.length);
  let core = data;
  for (const mode of modes.filter((m) => data.shape[m] >= 1.25 * width).sort((a, b) => data.shape[b] - data.shape[a])) {
    context.checkpoint();
    const place = modes.indexOf(mode);
    const [length, outer] = [data.shape[mode], product(core.shape.slice(0, place))];
    bases[mode] = rangeOf(context, core.values, outer, mode, width);
    const rows = core.values.size / length;
    const values =
      core === data ? takePassWorkspace(kernels, data, data.values.size, rows, width) : kernels.matrix(rows, width);
    kernels.contractModes(core.values, outer, bases[mode], values);
    // The product puts the new mode last.
    core = { ...core, shape: [...core.shape.toSpliced(place, 1), width], values };
    modes = [...modes.toSpliced(place, 1), mode];
  }
  return { core, modes, bases };
}
