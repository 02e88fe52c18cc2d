import type { Stack } from '../../constraints/keys.js';
import { keysOf, without } from '../../constraints/stack.js';
import type { Matrix } from '../../kernels/arrays.js';
import { range } from '../../kernels/columns.js';
import { diagonalOf, rearrangeSlices } from '../../kernels/modes.js';
import { isShared } from '../../optimize/updates/update.js';
import type { Context } from '../context.js';

/** Of the data's squared norm: a component this small changes no reported digit when it is dropped. */
const DEAD_SHARE = 1e-24;
const REVIVAL_STREAM = 2 ** 41;

const isPlain = (stack: Stack): boolean => keysOf(without(stack, 'nonnegative')).length === 0;

/**
 * Gives each dead component of a mode a random column and an empty slice of the core, from which it can grow again.
 * The model's entries stay as they are. `gram` is that of the mode's equations. Says whether there was any.
 */
export function revive(context: Context, mode: number, gram: Matrix, round: number): boolean {
  const { kernels, parts, constraints, coreConstraint, observations, settings } = context;
  const { normSquared } = observations;
  if (!isShared(gram) || !isPlain(constraints[mode].spec.stack) || !isPlain(coreConstraint.spec.stack) || !normSquared)
    return false;
  const slices = diagonalOf(gram);
  const alive = diagonalOf(parts.gram(mode)).map((square, r) => Number(square * slices[r] > DEAD_SHARE * normSquared));
  if (alive.every(Boolean)) return false;
  const factor = parts.factor(mode);
  const fresh = kernels.temporary('factor', factor.rows, factor.cols);
  // Mostly zeros: dense positive columns would all point one way.
  kernels.fillUniform(fresh, -3, 1, settings.seed, REVIVAL_STREAM + round * parts.shape.length + mode, 0);
  constraints[mode].project(fresh);
  const dead = kernels.intsOf(range(factor.cols).filter((r) => !alive[r]));
  kernels.copyColumns(fresh, dead, factor, dead);
  rearrangeSlices(kernels, parts.core, mode, alive);
  parts.changed(mode);
  return true;
}
