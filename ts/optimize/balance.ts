import { scaleRole } from '../constraints/column-sizes.js';
import { columnPenalties } from '../constraints/penalty.js';
import { without } from '../constraints/stack.js';
import { traitsOf } from '../constraints/traits.js';
import { range, scaleColumns } from '../kernels/columns.js';
import { sum } from '../tensor/shape.js';
import type { SweepContext } from './sweeper.js';

/**
 * Moves scale between the modes of each component so that their penalties add up to the least, which leaves the model
 * as it is: modes with a norm limit grow to it, and penalised ones share the rest. Sweeps alone do this very slowly.
 * It acts only if the objective would fall by more than `worthwhile`.
 */
export function balancer({ kernels, factors, modes, updated }: SweepContext): (worthwhile: number) => void {
  const penalised = updated.flatMap((mode) => {
    const degree = scaleRole(modes[mode])?.degree;
    return degree ? [{ mode, degree }] : [];
  });
  const limited = updated.flatMap((mode) => {
    const { stack, addedNorm } = modes[mode];
    const limit = stack.maxNorm ?? addedNorm;
    return limit && traitsOf(without(stack, 'maxNorm', 'fixedColumns')).scaleFree ? [{ mode, limit }] : [];
  });
  if (!penalised.length || penalised.length + limited.length < 2) return () => {};
  const exponent = sum(penalised.map(({ degree }) => 1 / degree));
  const isMovable = (r: number) =>
    [...penalised, ...limited].every(({ mode }) => modes[mode].stack.fixedColumns?.[r] === undefined);
  const ones = (): number[] => range(factors.rank).fill(1);

  return (worthwhile) => {
    const shrinking = penalised.map((part) => ({
      ...part,
      costs: columnPenalties(factors.kernelsOf(part.mode), modes[part.mode].stack, (measure) =>
        measure(factors.matrices[part.mode]),
      ),
      scales: ones(),
    }));
    const growing = limited.map((part) => ({ ...part, norms: factors.norms(part.mode), scales: ones() }));
    const isAlive = (r: number) =>
      shrinking.every(({ costs }) => costs[r] > 0) && growing.every(({ norms }) => norms[r] > 0);
    let gain = 0;
    for (const r of range(factors.rank).filter(isMovable).filter(isAlive)) {
      for (const { limit, norms, scales } of growing) scales[r] = limit / norms[r];
      const grown = sum(growing.map(({ scales }) => Math.log(scales[r])));
      // At the optimum, degree · penalty is the same in every penalised mode.
      const level = Math.exp(
        (sum(shrinking.map(({ degree, costs }) => Math.log(degree * costs[r]) / degree)) - grown) / exponent,
      );
      for (const { degree, costs, scales } of shrinking) {
        scales[r] = (level / (degree * costs[r])) ** (1 / degree);
        gain += costs[r] - level / degree;
      }
    }
    if (!(gain > worthwhile)) return;
    for (const { mode, scales } of [...shrinking, ...growing]) {
      scaleColumns(kernels, factors.matrices[mode], scales);
      factors.changed(mode);
    }
  };
}
