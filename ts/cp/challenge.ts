import type { Challenge } from '../fit/run.js';
import { sum } from '../tensor/shape.js';
import type { RestartableLoop } from './loop.js';
import type { SweepContext } from './sweeper.js';

const MOST_CHALLENGERS = 3;
/** In multiply-adds, about a tenth of a second. A fit that took more is left as it is. */
const CHEAP_FIT = 4e9;
const FEWEST_SWEEPS = 50;
/** Of the objective. A challenger that gains less in a sweep has shown where it is heading. */
const SLOW = 2e-5;
/** It is given up once it would need more sweeps than this, at its present pace, to draw level. */
const PATIENCE = 50;
/** How many times the residual the weakest component must be worth for a fit to go unquestioned. */
const TRUST = { algebraic: 1, random: 30 };

/** The least share of ‖model‖² that dropping a component would cost, after one mode has made up for it. */
function weakestShare({ kernels, factors, updated }: SweepContext): number {
  const { rank } = factors;
  const [gram, inverse] = ['start gram', 'shifted inverse'].map((name) => kernels.temporary(name, rank, rank));
  const costs = updated.flatMap((mode) => {
    const shift = 1e-12 * kernels.meanDiagonal(factors.gramWithout(mode, gram));
    if (!(shift > 0)) return [0];
    kernels.invertShifted(gram, kernels.temporary('shift', 1).fill(shift), inverse);
    return factors.norms(mode).map((norm, r) => norm ** 2 / inverse.data[r * (rank + 1)]);
  });
  return costs.reduce((least, cost) => Math.min(least, cost)) / (factors.normSquared() || 1);
}

export interface Contest {
  readonly loop: RestartableLoop;
  /** Of one mode's equations. */
  readonly cost: number;
  readonly algebraic: boolean;
  /** Writes another random start to the factors. */
  draw(attempt: number): void;
}

/**
 * A cheap fit whose residual is large beside one of its components may be in a local minimum. It
 * races a few other starts, until one of them gets lower or arrives at the same objective.
 */
export function challenger(context: SweepContext, { loop, cost, algebraic, draw }: Contest): Challenge {
  const { factors, updated } = context;
  const sweepCost = sum(updated.map((mode) => cost + 10 * factors.shape[mode] * factors.rank ** 2));
  let attempts = 0;
  let challenged = Infinity;

  function race(goal: number, sweeps: number, interrupted: () => boolean): 'lower' | 'level' | 'behind' {
    loop.restart(() => draw(attempts));
    for (let sweep = 0; sweep < sweeps && !interrupted(); sweep++) {
      const { change = Infinity } = loop.iterate();
      const gap = loop.latestObjective() - goal;
      if (gap < 0) return 'lower';
      if (gap < SLOW * goal && change < (SLOW / 10) * goal) return 'level';
      if (gap >= SLOW * goal && change < SLOW * goal && gap > PATIENCE * change) break;
    }
    return 'behind';
  }

  return ({ objective, relativeError, noise }, iterations, interrupted) => {
    const sweeps = Math.max(FEWEST_SWEEPS, iterations);
    if (sweepCost * sweeps > CHEAP_FIT || objective * SLOW <= noise) return false;
    if (!attempts && weakestShare(context) > TRUST[algebraic ? 'algebraic' : 'random'] * relativeError ** 2)
      return false;
    // The last winner may only have come a little closer to the same minimum.
    if (challenged - objective < SLOW * objective) return false;
    challenged = objective;
    while (attempts++ < MOST_CHALLENGERS && !interrupted()) {
      const outcome = race(objective, sweeps, interrupted);
      if (outcome !== 'behind') return outcome === 'lower';
    }
    return false;
  };
}
