import { isEntrywise } from '../constraints/rule.js';
import { ruleOf } from '../constraints/stack.js';
import type { Matrix } from '../kernels/arrays.js';
import type { SweepContext } from './sweeper.js';

const FIRST_WEIGHT = 0.5;
const GROWTH = 1.05;
const CEILING_GROWTH = 1.01;
const DECAY = 1.5;
// The first sweeps move far and in no steady direction; following them on kills components.
const PLAIN_SWEEPS = 3;
const KEPT_SHARE = 0.25;

/**
 * Heuristic extrapolation with restarts (Ang, Cohen, Gillis and Hien, 2020). Each factor is pushed on along its last
 * change before the next mode sees it, by a weight that grows while the objective falls.
 */
export class Extrapolation {
  private readonly previous: Matrix[] = [];
  private weight = FIRST_WEIGHT;
  private ceiling = 1;
  private plainSweeps = PLAIN_SWEEPS;

  constructor(
    private readonly context: SweepContext,
    private readonly keepsPositive: boolean,
  ) {
    for (const mode of context.updated) this.previous[mode] = context.kernels.like(context.factors.matrices[mode]);
  }

  /** After a mode's update; for the last mode, after the sweep has been scored. The factor stays feasible. */
  push(mode: number): void {
    const { kernels, factors, constraints } = this.context;
    const factor = factors.matrices[mode];
    if (this.plainSweeps > 0) {
      if (this.plainSweeps === 1) this.previous[mode].set(factor);
      return;
    }
    const constraint = constraints[mode];
    const { lower, upper } = ruleOf(constraint.stack);
    kernels.extrapolate(factor, this.previous[mode], this.weight, lower, upper, this.keepsPositive ? KEPT_SHARE : 0);
    if (!(constraint.single && isEntrywise(constraint.single.rule))) constraint.project(factor);
    factors.changed(mode);
  }

  endSweep(improved: boolean): void {
    const { updated, factors } = this.context;
    const last = updated[updated.length - 1];
    if (improved || this.plainSweeps > 0) {
      this.push(last);
      if (this.plainSweeps-- > 0) return;
      this.weight = Math.min(this.ceiling, this.weight * GROWTH);
      this.ceiling = Math.min(1, this.ceiling * CEILING_GROWTH);
      return;
    }
    this.ceiling = this.weight;
    this.weight /= DECAY;
    this.previous[last].set(factors.matrices[last]);
    for (const mode of updated.slice(0, -1)) {
      factors.matrices[mode].set(this.previous[mode]);
      factors.changed(mode);
    }
  }

  /** Forgets the direction, after the factors were changed by something other than a sweep. */
  restart(): void {
    this.plainSweeps = Math.max(this.plainSweeps, 1);
  }
}
