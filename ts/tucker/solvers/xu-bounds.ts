import { encodeRule, NO_RULE } from '../../constraints/rule.js';
import { type Matrix, NONE } from '../../kernels/arrays.js';
import type { Step } from '../../optimize/run.js';
import { blocksOf, isSparseNonnegative } from '../blocks.js';
import { type Context, peakOf } from '../context.js';

/** The relative change of the objective below which bounds that no penalty needs are lifted. */
const STALLED = 1e-6;

/**
 * Xu's bounds (6) and (7) where every λ is 0. They steer his method, and speed it up, but they are no part of the
 * problem and may cut its optimum off. So they are lifted once progress stalls, or if a given start lies outside them.
 */
export class Guardrails {
  private active: boolean;
  private readonly rules: Matrix[];

  constructor(
    private readonly context: Context,
    given: boolean,
  ) {
    const { kernels, parts, problem, observations } = context;
    const { bound = 1 } = problem.solverOptions;
    const [forCore, forFactors] = [bound * peakOf(observations), bound];
    const blocks = blocksOf(problem, parts.shape);
    const exceeds = (a: Matrix, limit: number) => kernels.firstOutside(a, 0, limit) < a.size;
    const outside = exceeds(parts.core.values, forCore) || parts.factors.some((a) => a && exceeds(a, forFactors));
    this.active = isSparseNonnegative(blocks) && !blocks.some(({ stack }) => stack.l1) && !(given && outside);
    this.rules = [forCore, forFactors].map((upper) => kernels.matrixOf(encodeRule({ ...NO_RULE, upper })));
  }

  /** Equations (14) and (15). */
  clip(value: Matrix): void {
    const { kernels, parts } = this.context;
    if (this.active) kernels.proxRows(value, this.rules[value === parts.core.values ? 0 : 1], 0, NONE);
  }

  endIteration(before: number, { objective, noise }: Step): void {
    const threshold = Math.max(STALLED, this.context.settings.tolerance);
    if (Math.abs(before - objective) <= threshold * objective + noise) this.active = false;
  }
}
