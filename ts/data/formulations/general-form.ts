import type { Matrix } from '../../kernels/index.js';
import { scale } from '../../kernels/index.js';
import type { Loss } from '../../losses/index.js';
import type { StoredSource } from '../source.js';
import type { Subproblems } from '../subproblems.js';
import { Entrywise } from './entrywise.js';
import { Surrogate } from './surrogate.js';

/**
 * The general form of AO-ADMM (Huang et al., 2016, section 3.3). V is zero at a missing entry, so Ỹ + V is kept as a CP
 * model, the anchor, plus a correction at the observed entries: time and memory follow their number.
 */
export function generalForm(source: StoredSource, loss: Loss): Subproblems {
  const { kernels, factors, observations } = source;
  const { rank, matrices } = factors;
  const scorer = new Entrywise(source, loss);
  const correction = new Entrywise(source, loss, kernels.like(observations.values));
  const surrogate = new Surrogate(correction);
  const anchor = matrices.map((factor) => kernels.clone(factor));
  const [gram, overlap, overlaps] = [0, 1, 2].map(() => kernels.matrix(rank, rank));
  const space = kernels.matrix(Math.max(...factors.shape), rank);
  let weight = 1;

  function moveAnchor(to: readonly Matrix[]): void {
    for (const [mode, copy] of anchor.entries()) copy.set(to[mode]);
    correction.predict(anchor);
    surrogate.advance(true);
  }

  function writeMttkrp(mode: number, out: Matrix): void {
    overlaps.fill(1);
    matrices.forEach((factor, other) => {
      if (other === mode) return;
      kernels.multiply(anchor[other], true, factor, false, overlap);
      kernels.multiplyEntries(overlaps, overlaps, overlap);
    });
    using modelled = kernels.scratch(out.rows, rank);
    kernels.multiply(anchor[mode], false, overlaps, false, modelled);
    correction.contractWork(mode, out);
    kernels.combine(out, weight, out, weight, modelled);
  }

  moveAnchor(matrices);
  return {
    rowsAtOnce: Infinity,
    cost: observations.values.size * rank,
    subproblem(mode) {
      weight = 1 / surrogate.step;
      scale(kernels, factors.gramWithout(mode, gram), weight);
      const mttkrp = space.rowRange(0, factors.shape[mode]);
      writeMttkrp(mode, mttkrp);
      const follow = (smooth: Matrix, again: boolean): void => {
        moveAnchor(matrices.with(mode, smooth));
        if (again) writeMttkrp(mode, mttkrp);
      };
      return { gram, mttkrp, follow };
    },
    endSweep() {
      const misfit = scorer.measure();
      surrogate.adapt(scorer.work);
      return { ...misfit, drift: surrogate.drift };
    },
    measure: scorer.measure,
    tangent: scorer.tangent(),
  };
}
