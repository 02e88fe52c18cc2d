// The time to a given quality, with the start and all set-up counted. Both sides' models are scored by the same code.
import type { CpModel, FitOptions, MultiwayError, Progress, TuckerModel } from 'multiway';
import { formatSeconds } from '../report.js';
import { median } from '../statistics.js';
import type { Peer, PeerRun, Problem } from './peer.js';
import { least, type Measurement, note, SEEDS, speedUp } from './row.js';

const OUR_MAX_SECONDS = 60;
/** A peer's solver gets this long to show that it is the best, and the best one at least this long to finish. */
const TRIAL_SECONDS = 12;
/** Beyond that, a peer is stopped once it is behind by this multiple of the target ratio. */
const CAP_MARGIN = 1.25;

type Model = CpModel | TuckerModel;

export interface Race extends Problem {
  readonly work: string;
  /** The ratio to reach. */
  readonly target: number;
  /** The names in peers/solvers.py that compete to be the peer, the likeliest first. */
  readonly solvers: readonly string[];
  fit(options: FitOptions): Model;
}

/** `targetError` bounds the relative error, so a fit to an objective is ended by its signal. */
function fitToObjective(race: Race, options: FitOptions, goal: number): Model {
  const controller = new AbortController();
  const onIteration = ({ objective }: Progress): void => void (objective <= goal && controller.abort());
  try {
    return race.fit({ ...options, onIteration, signal: controller.signal });
  } catch (error) {
    if (controller.signal.aborted) return (error as MultiwayError & { model: Model }).model;
    throw error;
  }
}

/** Our time to a score with default options, or Infinity if the fit stops short of it. */
async function ourTime(peer: Peer, race: Race, seed: number, goal: number): Promise<number> {
  const options = { seed, maxSeconds: OUR_MAX_SECONDS, maxIterations: Infinity };
  const start = performance.now();
  const model =
    race.l1 === undefined ? race.fit({ ...options, targetError: goal }) : fitToObjective(race, options, goal);
  const seconds = (performance.now() - start) / 1e3;
  const score = await peer.score(model);
  note(`ours, seed ${seed}: ${score.toPrecision(6)} in ${formatSeconds(seconds)}, ${model.fit?.iterations} iterations`);
  return score <= goal ? seconds : Infinity;
}

async function theirRun(
  peer: Peer,
  solver: string,
  seed: number,
  maxSeconds: number,
  target?: number,
): Promise<PeerRun> {
  const run = await peer.run(solver, seed, { target, maxSeconds });
  note(`${solver}, seed ${seed}: ${run.score.toPrecision(6)} in ${formatSeconds(run.seconds)}`);
  return run;
}

/** The solver that reaches the goal first on seed 0 or, if none does in its trial, comes closest. */
async function bestTrial(peer: Peer, solvers: readonly string[], goal: number): Promise<PeerRun> {
  const trials: PeerRun[] = [];
  let timeToBeat = TRIAL_SECONDS;
  for (const solver of solvers) {
    const trial = await theirRun(peer, solver, 0, timeToBeat, goal);
    if (trial.score <= goal) timeToBeat = Math.min(timeToBeat, trial.seconds);
    trials.push(trial);
  }
  const finishers = trials.filter(({ score }) => score <= goal);
  return finishers.length ? least(finishers, ({ seconds }) => seconds) : least(trials, ({ score }) => score);
}

/** Both sides run to the error `goal`. */
export async function raceToError(peer: Peer, race: Race, goal: number): Promise<Measurement[]> {
  await peer.load(race);
  const ours: number[] = [];
  for (const seed of SEEDS) ours.push(await ourTime(peer, race, seed, goal));
  const decisive = CAP_MARGIN * race.target * median(ours);
  const cap = Math.max(TRIAL_SECONDS, Number.isFinite(decisive) ? decisive : 0);

  const trial = await bestTrial(peer, race.solvers, goal);
  const theirs: number[] = [];
  // Once most seeds have missed, the median is a miss.
  for (const seed of SEEDS) {
    if (theirs.filter((time) => time === Infinity).length > SEEDS.length / 2) break;
    const isKnown = seed === 0 && (trial.score <= goal || cap === TRIAL_SECONDS);
    const { score, seconds } = isKnown ? trial : await theirRun(peer, trial.solver, seed, cap, goal);
    theirs.push(score <= goal ? seconds : Infinity);
  }
  return [speedUp({ ...race, against: trial.solver }, { ours, theirs }, cap)];
}

/** The peer's best solver runs for a fixed time, and we run to the score that it gets to. */
export async function raceToPeersScore(peer: Peer, race: Race, budget: number): Promise<Measurement[]> {
  await peer.load(race);
  const trials: PeerRun[] = [];
  for (const solver of race.solvers) trials.push(await theirRun(peer, solver, 0, budget));
  const best = least(trials, ({ score }) => score);
  if (best.score === Infinity) throw new Error(`${race.work}: no peer gave a feasible model`);
  const samples = { ours: [] as number[], theirs: [] as number[] };
  for (const seed of SEEDS) {
    // A start from the SVD is the same for every seed.
    const run = seed === 0 || best.solver.endsWith(', svd') ? best : await theirRun(peer, best.solver, seed, budget);
    samples.theirs.push(run.seconds);
    samples.ours.push(await ourTime(peer, race, seed, run.score));
  }
  return [speedUp({ ...race, against: best.solver }, samples)];
}
