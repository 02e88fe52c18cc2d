import { sum } from '../../tensor/shape.js';
import type { CpContext } from '../context.js';

/** About how many multiply-adds a sweep takes, given the cost of building one mode's subproblem. */
export const sweepCost = ({ factors, updated }: CpContext, passCost: number): number =>
  sum(updated.map((mode) => passCost + 10 * factors.shape[mode] * factors.rank ** 2));

export const parameterCount = ({ factors, updated }: CpContext): number =>
  sum(updated.map((mode) => factors.shape[mode] * factors.rank));
