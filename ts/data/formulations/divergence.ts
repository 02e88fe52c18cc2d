import type { Matrix } from '../../kernels/index.js';
import { NONE } from '../../kernels/index.js';
import type { Loss } from '../../losses/index.js';
import type { StoredSource } from '../source.js';
import type { Subproblems } from '../subproblems.js';
import { Entrywise } from './entrywise.js';

/** The gradient of a β-divergence as `positive` − `negative`, which gives a bound on it that splits by entries. */
export interface Majorant {
  readonly positive: Matrix;
  readonly negative: Matrix;
}

/** KL or another β-divergence, by its majorant. Sparse counts are touched only where they are listed. */
export function majorization(source: StoredSource, loss: Loss, beta: number): Subproblems<Majorant> {
  const { kernels, observations, factors } = source;
  const entries = new Entrywise(source, loss);
  const [ones, ratios] = beta === 1 ? [source.observedMttkrp(), source.ratios?.()] : [];
  const powers = ones ? NONE : kernels.like(observations.values);
  const ofPowers = ones ? undefined : source.contractionOf(powers);
  const spaces = [0, 1].map(() => kernels.matrix(Math.max(...factors.shape), factors.rank));
  function subproblem(mode: number): Majorant {
    const [positive, negative] = spaces.map((space) => space.rowRange(0, factors.shape[mode]));
    if (!ratios) kernels.divergenceParts(observations.values, entries.predict(), beta, powers);
    (ratios ?? entries.contractWork).call(entries, mode, negative);
    ones?.(mode, positive);
    ofPowers?.valuesChanged?.();
    ofPowers?.mttkrp(mode, positive);
    return { positive, negative };
  }
  const tangent = entries.tangent((mode, out) => {
    const { positive, negative } = subproblem(mode);
    kernels.combine(out, 1, positive, -1, negative);
  });
  const [{ measure }, cost] = [entries, observations.values.size * factors.rank];
  return { rowsAtOnce: Infinity, cost, subproblem, tangent, measure, endSweep: measure };
}
