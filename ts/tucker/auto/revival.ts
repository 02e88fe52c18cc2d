import { largestOf, type Predict, residualsBySlice } from '../../data/index.js';
import { multiplyModes, range, rearrangeSlices } from '../../kernels/index.js';
import { allowsRevival, projectFactors, redrawColumns, signOf } from '../../optimize/index.js';
import { product } from '../../tensor/shape.js';
import type { Context } from '../context.js';
import { bandModel } from '../data/bands.js';
import { Entries } from '../data/entries.js';
import { deadComponents } from '../diagnostics.js';
import { REVIVAL } from './thresholds.js';

export const revivable = ({ updated, constraints, coreConstraint }: Context): number[] =>
  updated.filter((mode) => [constraints[mode], coreConstraint].every((own) => allowsRevival(own) && own.traits.convex));

export const countDead = (context: Context): number =>
  context.updated.flatMap((mode) => deadComponents(context, mode, REVIVAL.deadShare)).filter(Boolean).length;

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
  context.coreConstraint.project(context.factors.core.values);
  return true;
}

/** The worst entries of the worst slices along mode 0, of the sign that the constraints let the model take. */
function worstEntries({ kernels, factors, observations, constraints, coreConstraint }: Context, count: number) {
  const predict: Predict = (out, rows) => {
    if (!rows) return void new Entries(observations.indices, factors).predict(out);
    multiplyModes(kernels, ...bandModel(factors, rows.from, rows.to), 'expand', out);
  };
  const sign = product([coreConstraint, ...factors.compressed.map((mode) => constraints[mode])].map(signOf));
  const { squares, worstOf } = residualsBySlice(kernels, observations, predict, 0, sign);
  return largestOf(squares, count).map(worstOf);
}

/** Points each dead component at an entry that is fitted badly, with an empty slice of the core to grow from. */
export function reviveAtWorstEntries(context: Context): void {
  const { kernels, factors, constraints, coreConstraint, updated } = context;
  const dead = updated.map((mode) => deadComponents(context, mode, REVIVAL.deadShare));
  const entries = worstEntries(context, Math.max(...dead.map((flags) => flags.filter(Boolean).length)));
  for (const [i, mode] of updated.entries()) {
    const [alive, factor] = [dead[i].map((is) => Number(!is)), factors.matrices[mode]];
    factors.scaleColumns(mode, alive);
    rearrangeSlices(kernels, factors.core, mode, alive);
    const columns = range(factor.cols).filter((r) => dead[i][r]);
    for (const [k, { index }] of entries.slice(0, columns.length).entries())
      factor.data[index[mode] * factor.cols + columns[k]] = signOf(constraints[mode]) || 1;
  }
  projectFactors(context);
  coreConstraint.project(factors.core.values);
}
