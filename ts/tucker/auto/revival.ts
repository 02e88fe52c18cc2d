import { rearrangeSlices } from '../../kernels/index.js';
import { allowsRevival, redrawColumns } from '../../optimize/index.js';
import type { Context } from '../context.js';
import { deadComponents } from '../diagnostics.js';
import { REVIVAL } from './thresholds.js';

export const revivable = ({ updated, constraints, coreConstraint }: Context): number[] =>
  updated.filter((mode) => [constraints[mode], coreConstraint].every((own) => allowsRevival(own) && own.traits.convex));

/**
 * Gives each dead component of a mode a random column and an empty slice of the core, from which it can grow again.
 * The model's entries stay as they are. Says whether there was any.
 */
export function revive(context: Context, mode: number, round: number): boolean {
  const dead = deadComponents(context, mode, REVIVAL.deadShare);
  if (!dead.includes(true) || !context.observations.normSquared) return false;
  // Clipped, these are mostly zeros. Dense positive columns would all point one way.
  redrawColumns(context, { mode, columns: dead.flatMap((is, r) => (is ? r : [])), round }, [-3, 1]);
  const scales = dead.map((is) => Number(!is));
  rearrangeSlices(context.kernels, context.factors.core, mode, scales);
  return true;
}
