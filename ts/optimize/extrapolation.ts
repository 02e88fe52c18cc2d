import { isEntrywise } from '../constraints/rule.js';
import type { Matrix } from '../kernels/arrays.js';
import type { SweepContext } from './sweeper.js';

const FIRST_WEIGHT = 0.5;
const GROWTH = 1.1;
const CEILING_GROWTH = 1.03;
const DECAY = 2;
// The first sweep moves far and in no steady direction; following it on kills components.
const PLAIN_SWEEPS = 1;
const KEPT_SHARE = 0.25;

/**
 * Heuristic extrapolation with restarts (Ang, Cohen, Gillis and Hien, 2020). Each factor is pushed on along its last
 * change before the next mode sees it, by a weight that grows while the objective falls.
 */
export class Extrapolation {
  /** Each factor as the sweep found it; once pushed, as its update left it. */
  private readonly previous: Matrix[] = [];
  private weight = FIRST_WEIGHT;
  private ceiling = 1;
  private sweeps = 0;

  constructor(
    private readonly context: SweepContext,
    private readonly keepsPositive: boolean,
  ) {
    for (const mode of context.updated) this.previous[mode] = context.kernels.like(context.factors.matrices[mode]);
  }

  reset(): void {
    [this.weight, this.ceiling, this.sweeps] = [FIRST_WEIGHT, 1, 0];
  }

  beginSweep(): void {
    const { kernels, updated, factors } = this.context;
    if (++this.sweeps <= PLAIN_SWEEPS) return;
    for (const mode of updated) kernels.copy(factors.matrices[mode], this.previous[mode]);
  }

  /** After a mode's update. The factor stays feasible. */
  push(mode: number): void {
    if (this.sweeps <= PLAIN_SWEEPS) return;
    const { kernels, factors, constraints } = this.context;
    const [factor, constraint] = [factors.matrices[mode], constraints[mode]];
    const { lower, upper } = constraint.traits.rule;
    kernels.extrapolate(factor, this.previous[mode], this.weight, lower, upper, this.keepsPositive ? KEPT_SHARE : 0);
    if (!(constraint.single && isEntrywise(constraint.single.rule))) constraint.project(factor);
    factors.changed(mode);
  }

  /** The last mode is pushed only now, once the sweep has been scored. If that was worse, the other pushes are undone. */
  endSweep(improved: boolean): void {
    if (this.sweeps <= PLAIN_SWEEPS) return;
    const { kernels, updated, factors } = this.context;
    if (improved) {
      this.push(updated[updated.length - 1]);
      this.weight = Math.min(this.ceiling, this.weight * GROWTH);
      this.ceiling = Math.min(1, this.ceiling * CEILING_GROWTH);
      return;
    }
    this.ceiling = this.weight;
    this.weight /= DECAY;
    for (const mode of updated.slice(0, -1)) {
      kernels.copy(this.previous[mode], factors.matrices[mode]);
      factors.changed(mode);
    }
  }
}
