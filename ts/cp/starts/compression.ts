import { DenseProducts } from '../../data/index.js';
import type { Matrix } from '../../kernels/index.js';
import { outerOf, range } from '../../kernels/index.js';
import { product } from '../../tensor/shape.js';
import { COMPRESSION } from '../auto/thresholds.js';
import type { CpContext } from '../context.js';
import { streamOf } from '../context.js';

const COMPRESSION_PURPOSE = 32;

/**
 * Projects the mode at `place` on a randomized estimate of its leading subspace, whose basis it returns. The projection
 * goes to `out`, whose columns are that mode.
 */
export function projectMode(context: CpContext, data: DenseProducts, place: number, mode: number, out: Matrix) {
  const { kernels, seed } = context;
  using probes = kernels.scratch(data.shape[place], out.cols);
  kernels.fillUniform(probes, -1, 1, seed, streamOf(context, COMPRESSION_PURPOSE, mode), 0);
  const basis = kernels.like(probes);
  data.withCovariance(place, (apply) => apply(probes, basis));
  kernels.orthonormalize(basis);
  data.contract(outerOf(data.shape, place), basis, out);
  return basis;
}

/**
 * Projects each long mode of a dense tensor. The longest goes first, so that only three passes are over the whole
 * tensor. The core has the data's modes in the order `modes`, and a mode that was left as it is has no basis.
 */
export function compress(context: CpContext, data: DenseProducts) {
  const [{ kernels, factors }, { shape }] = [context, data];
  // A multiple of 4 fills the product kernel's vectors.
  const width = Math.ceil((factors.rank + COMPRESSION.extra) / 4) * 4;
  const bases: Matrix[] = [];
  let [modes, core] = [range(shape.length), data];
  for (const mode of modes.filter((m) => shape[m] >= COMPRESSION.longer * width).sort((a, b) => shape[b] - shape[a])) {
    context.checkpoint();
    const [place, rows] = [modes.indexOf(mode), product(core.shape) / shape[mode]];
    const values = core === data ? data.space.take(data, rows, width) : kernels.matrix(rows, width);
    bases[mode] = projectMode(context, core, place, mode, values);
    core = new DenseProducts(kernels, [...core.shape.toSpliced(place, 1), width], values);
    modes = [...modes.toSpliced(place, 1), mode];
  }
  return { core, modes, bases };
}
