import type { Constraint } from '../constraints/index.js';
import { columnPenalties, isFixedColumn } from '../constraints/index.js';
import type { FactorSet } from '../data/index.js';
import { reciprocal } from '../kernels/index.js';
import { sum } from '../tensor/shape.js';

/** One of the parts that share each component's scale. */
export interface Party {
  /** The power by which its penalty grows with its scale; 0 for a part that has a limit and no penalty. */
  readonly degree: number;
  /** Per component: the penalty, or the share of the limit that is used. */
  readonly sizes: readonly number[];
  scale(scales: readonly number[]): void;
}

/** A factor as a party, if its constraint lets it be one. */
export function partyOf(factors: FactorSet, mode: number, { spec, scaleRole, project }: Constraint): Party | undefined {
  const { degree = 0, norm, peak } = scaleRole ?? {};
  const limit = norm ?? peak;
  if (!degree && !limit) return undefined;
  const sizes = limit
    ? (norm ? factors.norms(mode) : factors.peaks(mode)).map((size) => size / limit)
    : columnPenalties(factors.kernels, spec, factors.overRows(mode));
  function scale(scales: readonly number[]): void {
    factors.scaleColumns(mode, scales);
    // Rounding may have crossed the bound.
    if (peak) project(factors.matrices[mode]);
  }
  return { degree, sizes: sizes.map((size, r) => (isFixedColumn(spec.stack, r) ? 0 : size)), scale };
}

/**
 * Moves scale between the parts of each component so that their penalties add up to the least, which leaves the model
 * as it is: parts with a limit grow to it, and penalised ones share the rest. Sweeps alone do this very slowly. It acts
 * only if the objective would fall by more than `worthwhile`.
 */
export function balance(parties: readonly Party[], worthwhile: number): void {
  const exponent = sum(parties.map(({ degree }) => reciprocal(degree)));
  const scales = parties.map(({ sizes }) => sizes.map(() => 1));
  let gain = 0;
  const logOf = ({ degree, sizes }: Party, r: number): number => Math.log((degree || 1) * sizes[r]) / (degree || 1);
  for (const r of scales[0].keys()) {
    if (!parties.every(({ sizes }) => sizes[r] > 0)) continue;
    // At the optimum, degree · penalty is at the same level in every penalised part.
    const level = Math.exp(parties.reduce((total, party) => total + logOf(party, r), 0) / exponent);
    parties.forEach(({ degree, sizes }, i) => {
      scales[i][r] = degree ? (level / (degree * sizes[r])) ** (1 / degree) : 1 / sizes[r];
      if (degree) gain += sizes[r] - level / degree;
    });
  }
  if (gain > worthwhile) for (const [i, { scale }] of parties.entries()) scale(scales[i]);
}
