// Matrix completion against LIBMF: the time to a held-out error.
import type { Constraints, MultiwayError } from 'multiway';
import { ratingsProblem } from '../problems.js';
import { adopt, type Library, onEachBuild } from './builds.js';
import type { PeerRun } from './peer.js';
import { ourRun, overSeeds, PEER_MAX_SECONDS, theirRun } from './race.js';
import { FEW_SEEDS, formatScore, note, type Row, speedUp } from './row.js';

const TARGET = 3;
/** The goal is this share above LIBMF's best held-out RMSE. */
const MARGIN = 0.005;

/** Each side's regularisation is the one that gave it the lowest held-out error in trials. */
export interface Tuning {
  readonly rank: number;
  readonly ridgePerEntry: number;
  /** For a baseline that lacks `ridgePerEntry`. */
  readonly ridge: number;
  /** Its name in peers/solvers.py, and the number of epochs after which its held-out error is lowest. */
  readonly libmf: { readonly solver: string; readonly epochs: number };
}

export const TUNINGS: readonly Tuning[] = [
  { rank: 20, ridgePerEntry: 0.02, ridge: 4, libmf: { solver: 'LIBMF, λ = 0.01', epochs: 20 } },
  { rank: 64, ridgePerEntry: 0.02, ridge: 4, libmf: { solver: 'LIBMF, λ = 0.02', epochs: 11 } },
];

export function bestPenalty({ cpSync }: Library, { ridgePerEntry, ridge }: Tuning): Constraints {
  const constraints = { ridgePerEntry } as Constraints;
  try {
    cpSync([[1]], { rank: 1, constraints, maxIterations: 0 });
    return constraints;
  } catch (error) {
    // Another build's errors are of its own class.
    if ((error as MultiwayError).code === 'UNKNOWN_OPTION') return { ridge };
    throw error;
  }
}

type Attempt = (seed: number, iterations: number) => Promise<Pick<PeerRun, 'seconds' | 'score'>>;

/**
 * For each seed, the time of the shortest fit that reaches the goal, or Infinity. Neither side shows its model between
 * iterations, so whole fits are tried: the search starts from the last seed's count, and bisects once it has a bracket.
 */
function shortestFits(attempt: Attempt, goal: number, most: number, maxSeconds: number): Promise<number[]> {
  // From below, since the held-out error rises again once a fit takes up the noise.
  let guess = 1;
  return overSeeds(FEW_SEEDS, async (seed) => {
    let [tooFew, enough, time] = [0, Infinity, Infinity];
    for (let count = guess, step = seed ? 1 : guess; enough - tooFew > 1; step *= 2) {
      const { seconds, score } = await attempt(seed, count);
      if (score <= goal) [enough, time] = [count, seconds];
      else if (enough === Infinity && (count >= most || seconds >= maxSeconds)) break;
      else tooFew = count;
      if (enough === Infinity) count = Math.min(most, count + step);
      else count = Math.max((tooFew + enough) >> 1, enough - step);
    }
    if (time < Infinity) guess = enough;
    return time;
  });
}

export const COMPLETION_ROWS: Row[] = TUNINGS.map((tuning) => ({
  name: `completion-${tuning.rank}`,
  async run(peer) {
    const [{ rank, libmf }, { x: ratings, heldOut }] = [tuning, ratingsProblem()];
    await peer.load({ x: ratings, rank, heldOut, signed: true, float32: true });
    const theirFit: Attempt = (seed, maxIterations) => theirRun(peer, libmf.solver, seed, { maxIterations });
    const { score: lowest } = await theirFit(0, libmf.epochs);
    if (lowest === Infinity) throw new Error(`${libmf.solver} gave no finite model`);
    const goal = lowest * (1 + MARGIN);
    note(`goal: ${formatScore(goal)}`);
    const theirs = await shortestFits(theirFit, goal, libmf.epochs, PEER_MAX_SECONDS);

    return onEachBuild(async ({ library, maxSeconds }) => {
      const [x, constraints] = [adopt(library, ratings), bestPenalty(library, tuning)];
      const ourFit = (seed: number, maxIterations?: number) =>
        ourRun(peer, seed, () => library.cpSync(x, { rank, constraints, seed, maxIterations, maxSeconds }));
      const whole = await ourFit(0);
      // A fit stops by itself, so the search needs an end. This leaves room for a seed that runs longer.
      const ours = await shortestFits(ourFit, goal, 2 * whole.history.length, maxSeconds);
      const heading = { work: `completion of 10 million ratings, rank ${rank}`, against: libmf.solver, target: TARGET };
      const finals = { ours: formatScore(whole.score), theirs: formatScore(lowest) };
      return [{ ...speedUp(heading, { ours, theirs }), finals }];
    });
  },
}));
