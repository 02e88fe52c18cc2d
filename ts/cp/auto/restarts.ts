import { range, scaleColumns } from '../../kernels/columns.js';
import type { RestartableLoop } from '../../optimize/loop.js';
import type { Challenge } from '../../optimize/run.js';
import type { SweepContext } from '../../optimize/sweeper.js';
import { sum } from '../../tensor/shape.js';
import { canRevive } from './revival.js';

const MOST_RESTARTS = 3;
const MOST_MOVES = 8;
/** In multiply-adds, about a tenth of a second. A fit that takes more gets no other start. */
const CHEAP_FIT = 4e9;
/** A race may take this many sweeps, and a fit that crawls is not questioned before as many. */
const FEWEST_SWEEPS = 50;
/** A sweep that gains less than this share of the objective has shown where it is heading. */
const SLOW = 2e-5;
/** A caller who settles for less wants a quick answer, and the fit is too rough to compare with. */
const LOOSEST_TOLERANCE = 1e-5;
/** A challenger is given up once it would need more sweeps than this, at its present pace, to draw level. */
const PATIENCE = 50;
/** The share of the objective that a win must gain for the search to go on. */
const WORTHWHILE = { cheap: SLOW, costly: 1e-2 };
/** How many times the residual the weakest component must be worth for a fit to go unquestioned. */
const TRUST = { algebraic: 1, random: 30 };

/** The component that is missed least once one mode has made up for it, and that loss as a share of ‖model‖². */
function weakestComponent({ kernels, factors, updated }: SweepContext): { column: number; share: number } {
  const { rank } = factors;
  const [gram, inverse] = ['start gram', 'shifted inverse'].map((name) => kernels.temporary(name, rank, rank));
  let [column, least] = [0, Infinity];
  for (const mode of updated) {
    const shift = 1e-12 * kernels.meanDiagonal(factors.gramWithout(mode, gram));
    if (!(shift > 0)) return { column, share: 0 };
    kernels.invertShifted(gram, kernels.temporary('shift', 1).fill(shift), inverse);
    for (const [r, norm] of factors.norms(mode).entries()) {
      const loss = norm ** 2 / inverse.data[r * (rank + 1)];
      if (loss < least) [column, least] = [r, loss];
    }
  }
  return { column, share: least / (factors.normSquared() || 1) };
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
 * A fit whose residual is large beside one of its components may be in a local minimum. Once it settles or crawls, it
 * races itself with that component drawn anew and, if it is cheap, a few other starts. The first to get lower goes on.
 */
export function challenger(context: SweepContext, { loop, cost, algebraic, draw }: Contest): Challenge {
  const { kernels, factors, updated } = context;
  const sweepCost = sum(updated.map((mode) => cost + 10 * factors.shape[mode] * factors.rank ** 2));
  let [moves, restarts, lastWin] = [0, 0, 0];
  let [challenged, lowest] = [Infinity, Infinity];
  let decided = context.state.tolerance > LOOSEST_TOLERANCE;

  function race(
    begin: () => void,
    goal: number,
    sweeps: number,
    interrupted: () => boolean,
  ): 'lower' | 'level' | 'behind' {
    loop.restart(begin);
    for (let sweep = 0; sweep < sweeps && !interrupted(); sweep++) {
      const { objective, change = Infinity } = loop.iterate();
      lowest = objective;
      const gap = loop.latestObjective() - goal;
      if (gap < 0) return 'lower';
      if (gap < SLOW * goal && change < (SLOW / 10) * goal) return 'level';
      if (gap >= SLOW * goal && change < SLOW * goal && gap > PATIENCE * change) break;
    }
    return 'behind';
  }

  /** The loop revives what is dead. */
  function kill(column: number): void {
    const scales = range(factors.rank).map((r) => Number(r !== column));
    scaleColumns(kernels, factors.matrices[updated[0]], scales);
    factors.changed(updated[0]);
  }

  return ({ objective, relativeError, noise, change = Infinity }, { iterations, converged, interrupted }) => {
    const crawls = change < SLOW * objective && iterations >= lastWin + FEWEST_SWEEPS;
    if (decided || !(converged || crawls)) return false;
    decided = true;
    const cheap = sweepCost * Math.max(FEWEST_SWEEPS, iterations) <= CHEAP_FIT;
    const sweeps = cheap ? Math.max(FEWEST_SWEEPS, iterations) : Math.min(FEWEST_SWEEPS, Math.floor(iterations / 3));
    const gain = challenged / objective - 1;
    if (objective * SLOW <= noise || gain < WORTHWHILE[cheap ? 'cheap' : 'costly']) return false;
    [challenged, lowest] = [objective, objective];

    loop.settle();
    const { column, share } = weakestComponent(context);
    const worth = share / relativeError ** 2;
    const moved = worth < 1 && canRevive(context) && moves++ < MOST_MOVES;
    let won = moved && race(() => kill(column), objective * (1 - SLOW), sweeps, interrupted) === 'lower';
    const restartable = cheap && worth < TRUST[algebraic ? 'algebraic' : 'random'];
    while (!won && restartable && restarts++ < MOST_RESTARTS && !interrupted()) {
      const outcome = race(() => draw(restarts), objective, sweeps, interrupted);
      won = outcome === 'lower';
      if (outcome === 'level') break;
    }
    if (won) [decided, lastWin] = [false, iterations];
    else if (moved || restartable) loop.restart(() => {});
    // Even a loser may have ended a little lower, and has then yet to converge.
    return lowest < objective;
  };
}
