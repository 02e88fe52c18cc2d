import { Factors } from '../factors.js';
import { DenseProducts } from '../products.js';
import type { Contraction } from '../subproblems.js';

/** Dense MTTKRP in little memory: `length` indices of the first mode at a time, with a pass over the tensor for each mode. */
export function slabContraction(
  { shape, values, space }: DenseProducts,
  factors: Factors,
  length: number,
): Contraction {
  const [{ kernels, rank, matrices, versions }, slices] = [factors, values.reshape(shape[0], values.size / shape[0])];
  const slabs = Array.from({ length: Math.ceil(shape[0] / length) }, (_, i) => {
    const [from, to] = [i * length, Math.min(shape[0], (i + 1) * length)];
    const own = new Factors(
      kernels,
      shape.with(0, to - from),
      rank,
      matrices.with(0, matrices[0].rowRange(from, to)),
      versions,
    );
    return { from, to, tree: new DenseProducts(kernels, own.shape, slices.rowRange(from, to), space).contraction(own) };
  });
  return {
    cost: slabs.reduce((all, { tree }) => all + tree.cost, 0),
    valuesChanged: () => slabs.forEach(({ tree }) => void tree.valuesChanged?.()),
    mttkrp(mode, out) {
      using part = kernels.scratch(mode ? out.rows : 0, rank);
      for (const { from, to, tree } of slabs) {
        const adds = mode > 0 && from > 0;
        tree.mttkrp(mode, adds ? part : mode ? out : out.rowRange(from, to));
        if (adds) kernels.combine(out, 1, out, 1, part);
      }
    },
  };
}
