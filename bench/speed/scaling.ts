// How the library compares with itself: on ten times the data, and on two threads.
import { availableParallelism } from 'node:os';
import { backendInfo, type CpOptions, cpSync, type Tensor } from 'multiway';
import { flightCounts, Skip } from '../data.js';
import { uniformProblem } from '../problems.js';
import { formatSeconds } from '../report.js';
import { mean } from '../statistics.js';
import { type Build, onEachBuild } from './builds.js';
import { bestPenalty, TUNINGS } from './completion.js';
import { type IsolatedProblem, isolatedFit } from './isolated.js';
import {
  formatShare,
  HALS,
  inTurn,
  iterationSeconds,
  MANY_SEEDS,
  type Measurement,
  type Row,
  slowDown,
  speedUp,
} from './row.js';

const MAX_GROWTH = 12;

function growth(work: string, against: string, problems: IsolatedProblem[], root?: string): Measurement[] {
  const [small, large] = problems.map((problem) => isolatedFit(problem, {}, root));
  const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
  const times = { ours: large.seconds, theirs: small.seconds };
  const memory = { ours: [large.peakBytes - large.baseBytes], theirs: [small.peakBytes - small.baseBytes] };
  return [
    slowDown({ work, against, limit: MAX_GROWTH }, times),
    slowDown({ work: "the same: peak memory above Node's own", against, limit: MAX_GROWTH }, memory, megabytes),
  ];
}

const tenfold = (name: string, work: string, against: string, problems: IsolatedProblem[]): Row => ({
  name,
  run: async () => growth(`${work}: one \`hals\` iteration`, against, problems),
});

async function completionGrowth({ library, root }: Build): Promise<Measurement[]> {
  const [tuning] = TUNINGS;
  const fit = { rank: tuning.rank, iterations: 5, seeds: 3, auto: { constraints: bestPenalty(library, tuning) } };
  const problems = [7000, 70_000].map((users) => ({ ...fit, shape: [users, 10_000], ratings: (1e7 * users) / 70_000 }));
  const work = `completion of 10M ratings, rank ${tuning.rank}: a fit of ${fit.iterations} iterations`;
  return growth(work, 'a tenth of the users', problems, root);
}

const twoThreads = (
  name: string,
  work: string,
  load: () => Tensor | Promise<Tensor>,
  options: CpOptions,
  iterations: number,
): Row => ({
  name,
  async run() {
    if (availableParallelism() < 2 || backendInfo().backend !== 'native') {
      throw new Skip('it needs two cores and the native backend');
    }
    const x = await load();
    const on = (threads: number) => (seed: number) => iterationSeconds(x, { ...options, seed, threads }, iterations);
    const heading = { work: `${work}: one iteration on two threads`, against: 'one thread', target: 1.7 };
    return [speedUp(heading, await inTurn(on(2), on(1), MANY_SEEDS))];
  },
});

/** The processor time that a fit's threads take while its caller pauses between iterations. */
function idleShare(backend: 'native' | 'wasm'): Measurement {
  const [pauseMilliseconds, warmUp, iterations] = [20, 20, 40];
  const never = new Int32Array(new SharedArrayBuffer(4));
  const shares: number[] = [];
  cpSync(uniformProblem([200, 200, 200], 20), {
    rank: 20,
    ...HALS,
    backend,
    threads: 2,
    tolerance: 0,
    maxIterations: iterations,
    onIteration({ iteration }) {
      if (iteration <= warmUp) return;
      const before = process.cpuUsage();
      Atomics.wait(never, 0, 0, pauseMilliseconds);
      const { user, system } = process.cpuUsage(before);
      shares.push((user + system) / 1e3 / pauseMilliseconds);
    },
  });
  const share = mean(shares);
  return {
    work: `processor time of waiting threads in pauses of ${pauseMilliseconds} ms, ${backend}`,
    against: 'the pause',
    ours: formatSeconds((share * pauseMilliseconds) / 1e3),
    theirs: formatSeconds(pauseMilliseconds / 1e3),
    result: formatShare(share),
    target: '',
    samples: { ours: shares, theirs: [1] },
  };
}

const dense = (side: number): IsolatedProblem => ({ shape: [side, side, side], rank: 20, iterations: 10 });
const sparse = (nonzeros: number): IsolatedProblem => ({
  shape: [2000, 2000, 2000],
  rank: 32,
  iterations: 6,
  nonzeros,
});

export const SCALING_ROWS: Row[] = [
  tenfold('scaling-dense', 'CP 431³, rank 20', '200³', [dense(200), dense(431)]),
  tenfold('scaling-sparse', 'CP 2000³ with 5M nonzeros, rank 32', '500k nonzeros', [sparse(5e5), sparse(5e6)]),
  { name: 'scaling-completion', run: () => onEachBuild(completionGrowth) },
  twoThreads(
    'threads-order-4',
    'CP 1000×100×100×5, rank 20',
    () => uniformProblem([1000, 100, 100, 5], 20),
    { rank: 20, ...HALS },
    6,
  ),
  twoThreads(
    'threads-large',
    'CP 500³, rank 100',
    () => uniformProblem([500, 500, 500], 100),
    { rank: 100, ...HALS },
    2,
  ),
  twoThreads('threads-sparse', 'flights by hour, rank 32', () => flightCounts('hour'), { rank: 32, solver: 'als' }, 10),
  { name: 'threads-idle', run: async () => [...new Set([backendInfo().backend, 'wasm'] as const)].map(idleShare) },
];
