import { traitsOf, usesOnly } from '../constraints/index.js';
import type { CpProblem } from '../cp/context.js';
import type { Kernels } from '../kernels/index.js';
import type { CpNumbers } from '../model/cp-model.js';
import type { FitResult } from '../optimize/index.js';
import { matchComponents } from './match.js';
import { median } from './median.js';

/** A start whose objective is above the best one's by more than this share has only found a local minimum. */
const AS_GOOD = 0.02;

/** The models of the starts that fit their data about as well as the first, which is the best. */
export function contenders(fits: readonly FitResult<CpNumbers>[]): CpNumbers[] {
  const { objective } = fits[0].fit;
  const limit = objective + AS_GOOD * Math.abs(objective);
  return fits.filter(({ fit }, place) => place === 0 || fit.objective <= limit).map(({ numbers }) => numbers);
}

/** Whether the two factors of a matrix can be rotated at no cost, so that fits differ at any rank. */
export const rotatesFreely = ({ scaling }: CpProblem): boolean =>
  scaling.stacks.map(traitsOf).every(({ rule, callsUser }) => usesOnly(rule, ['ridge', 'maxNorm']) && !callsUser);

/** How well the model's least repeatable component recurs: the lowest median of a component's matches in `others`. */
export function stabilityOf(kernels: Kernels, model: CpNumbers, others: readonly CpNumbers[]): number {
  const matches = others.map((other) => matchComponents(kernels, model, other).similarities);
  return Math.min(...matches[0].map((_, r) => median(matches.map((scores) => scores[r]))));
}
