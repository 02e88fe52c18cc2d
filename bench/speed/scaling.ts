// How the library compares with itself: on ten times the data, and on two threads.
import { availableParallelism } from 'node:os';
import { backendInfo, type CpOptions, type Tensor } from 'multiway';
import { flightCounts, Skip } from '../data.js';
import { uniformProblem } from '../problems.js';
import { formatSeconds } from '../report.js';
import { median } from '../statistics.js';
import { type IsolatedProblem, isolatedFit } from './isolated.js';
import { formatRatio, HALS, inTurn, iterationSeconds, type Measurement, type Row, speedUp } from './row.js';

const MAX_GROWTH = 12;

function growth(
  work: string,
  against: string,
  format: (value: number) => string,
  [theirs, ours]: number[][],
): Measurement {
  const ratio = median(ours) / median(theirs);
  return {
    work,
    against,
    ours: format(median(ours)),
    theirs: format(median(theirs)),
    result: formatRatio(ratio),
    target: `≤ ${MAX_GROWTH}×`,
    met: ratio <= MAX_GROWTH,
    samples: { ours, theirs },
  };
}

const tenfold = (name: string, work: string, against: string, problems: IsolatedProblem[]): Row => ({
  name,
  async run() {
    const fits = problems.map(isolatedFit);
    const megabytes = (bytes: number): string => `${Math.round(bytes / 1e6)} MB`;
    const times = fits.map(({ seconds }) => seconds);
    const memory = fits.map(({ peakBytes, baseBytes }) => [peakBytes - baseBytes]);
    return [
      growth(`${work}: one \`hals\` iteration`, against, formatSeconds, times),
      growth("the same: peak memory above Node's own", against, megabytes, memory),
    ];
  },
});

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
    return [speedUp(heading, await inTurn(on(2), on(1)))];
  },
});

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
];
