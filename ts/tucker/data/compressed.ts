import type { Matrix } from '../../kernels/index.js';
import { NONE } from '../../kernels/index.js';
import type { TuckerFactors } from '../factors.js';
import { Chain } from './chain.js';
import type { Projection } from './entries.js';
import type { TuckerSource } from './source.js';

/**
 * Complete data, with a wider Tucker model of orthonormal factors, `compression`, standing in for it in every product.
 * The factors keep their length and so their constraints. What the compression has lost counts as error.
 */
export function compressedSource(data: TuckerSource, factors: TuckerFactors, compression: TuckerFactors): TuckerSource {
  const [{ kernels, compressed, versions, shape }, bases] = [factors, compression.factors];
  // Each factor in the coordinates of its mode's basis.
  const matrices = factors.matrices.map((a, mode) => (bases[mode] ? kernels.matrix(bases[mode].cols, a.cols) : a));
  const links = shape.map(() => kernels.workspace());
  const chain = new Chain(compression.core, { kernels, matrices, compressed, versions }, compressed, links);
  const [seen, room] = [shape.map(() => -1), kernels.workspace()];

  function inBasis(mode: number, a: Matrix, out: Matrix): Matrix {
    kernels.multiply(bases[mode] ?? NONE, true, a, false, out);
    return out;
  }

  function project(mode: number): Projection {
    for (const other of compression.compressed) {
      if (other === mode || seen[other] === versions[other]) continue;
      inBasis(other, factors.matrices[other], matrices[other]);
      seen[other] = versions[other];
    }
    const [small, basis] = [chain.project(mode), bases[mode]];
    if (!basis) return small;
    return {
      toCore: (a, out) => small.toCore(inBasis(mode, a, room(basis.cols, a.cols)), out),
      toFactor(core, out) {
        const part = room(basis.cols, out.cols);
        small.toFactor(core, part);
        kernels.multiply(basis, false, part, false, out);
      },
    };
  }
  return { ...data, compression, project };
}
