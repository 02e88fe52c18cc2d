// The time of one dense CP iteration, against the peers and against the machine.
import type * as Backend from '../../dist/kernels/backend.js';
import type * as Kernels from '../../dist/kernels/kernels.js';
import { uniformProblem } from '../problems.js';
import { formatSeconds } from '../report.js';
import { median, range } from '../statistics.js';
import { importFrom, onEachBuild } from './builds.js';
import { isolatedFit } from './isolated.js';
import type { Peer, PeerRun } from './peer.js';
import {
  formatGigabytes,
  formatRatio,
  formatShare,
  HALS,
  inTurn,
  iterationSeconds,
  least,
  type Measurement,
  note,
  type Row,
  SEEDS,
  speedUp,
} from './row.js';

const CUBE = [200, 200, 200];
/** Up to rank 8 the pass is to run at this share of the rate at which the data can be read. */
const [LOW_RANKS, READING_SHARE] = [[2, 3, 4, 5, 6, 7, 8], 0.75];
const TENSORLY = ['TensorLy ALS', 'TensorLy MU, random', 'TensorLy HALS, random', 'TensorLy ADMM, random'];

export async function againstFastest(
  peer: Peer,
  shape: number[],
  solvers: string[],
  backend: 'auto' | 'wasm',
  target: number,
): Promise<Measurement[]> {
  const [x, rank] = [uniformProblem(shape, 20), 20];
  await peer.load({ x, rank });
  const trials: PeerRun[] = [];
  for (const solver of solvers) trials.push(await peer.run(solver, 0, { maxIterations: 6 }));
  for (const trial of trials) note(`${trial.solver}: ${formatSeconds(trial.secondsPerIteration)}`);
  const { solver } = least(trials, (trial) => trial.secondsPerIteration);
  const samples = await inTurn(
    (seed) => iterationSeconds(x, { rank, ...HALS, seed, backend }),
    async (seed) => (await peer.run(solver, seed, { maxIterations: 9 })).secondsPerIteration,
  );
  const work = `CP ${shape.join('×')}, rank 20: one \`hals\` iteration${backend === 'wasm' ? ' on WASM' : ''}`;
  return [speedUp({ work, against: solver, target }, samples)];
}

async function largeIteration(peer: Peer): Promise<Measurement[]> {
  const [side, rank] = [500, 100];
  const rate = await peer.dgemmRate();
  const { seconds, peakBytes } = isolatedFit({ shape: [side, side, side], rank, iterations: 2 });
  const limit = (4 * rank * side ** 3) / rate;
  const [share, dataBytes] = [limit / median(seconds), 8 * side ** 3];
  return [
    {
      work: 'CP 500³, rank 100: one `hals` iteration',
      against: `4·R·size flops at \`dgemm\`'s ${Math.round(rate / 1e9)} GFLOP/s`,
      ours: formatSeconds(median(seconds)),
      theirs: formatSeconds(limit),
      result: formatShare(share),
      target: '85%',
      met: share >= 0.85,
      samples: { ours: seconds, theirs: [limit] },
    },
    {
      work: "the same: the process's peak memory",
      against: 'the data',
      ours: formatGigabytes(peakBytes),
      theirs: formatGigabytes(dataBytes),
      result: formatRatio(peakBytes / dataBytes),
      target: '≤ 1.3×',
      met: peakBytes <= 1.3 * dataBytes,
      samples: { ours: [peakBytes], theirs: [dataBytes] },
    },
  ];
}

/** The times of the kernel that contracts one mode of the cube with a factor. */
async function passSeconds(root: string, data: Float64Array, mode: number, rank: number): Promise<number[]> {
  const { resolveRuntime } = await importFrom<typeof Backend>(root, 'kernels/backend.js');
  const { withKernels } = await importFrom<typeof Kernels>(root, 'kernels/kernels.js');
  const side = CUBE[mode];
  return withKernels(resolveRuntime(), (kernels) => {
    const x = kernels.borrow(data);
    const [factor, out] = [kernels.matrix(side, rank).fill(0.5), kernels.matrix(side * side, rank)];
    const times = range(3 * SEEDS.length).map(() => {
      const start = performance.now();
      kernels.contractModes(x, side ** mode, factor, out);
      return (performance.now() - start) / 1e3;
    });
    return times.slice(SEEDS.length);
  });
}

async function kernelShares(peer: Peer): Promise<Measurement[]> {
  const x = uniformProblem(CUBE, 20);
  await peer.load({ x, rank: 20 });
  const [rate, read] = [await peer.dgemmRate(), await peer.readSeconds()];
  return onEachBuild(async ({ root }) => {
    const lines: Measurement[] = [];
    for (const rank of [...LOW_RANKS, 20, 100]) {
      const ours: number[] = [];
      for (const mode of CUBE.keys()) ours.push(median(await passSeconds(root, x.data, mode, rank)));
      const isLow = LOW_RANKS.includes(rank);
      const limit = isLow ? read : Math.max(read, (2 * rank * x.data.length) / rate);
      lines.push({
        work: `dense pass over 200³, rank ${rank}, modes 0, 1 and 2`,
        against: limit === read ? 'reading the data' : "its arithmetic at `dgemm`'s rate",
        ours: ours.map(formatSeconds).join(', '),
        theirs: formatSeconds(limit),
        result: ours.map((seconds) => formatShare(limit / seconds)).join(', '),
        target: isLow ? formatShare(READING_SHARE) : '',
        met: isLow ? limit / Math.max(...ours) >= READING_SHARE : undefined,
        samples: { ours, theirs: [limit] },
      });
    }
    return lines;
  });
}

export const ITERATION_ROWS: Row[] = [
  { name: 'iteration', run: (peer) => againstFastest(peer, CUBE, [...TENSORLY, 'pyttb ALS'], 'auto', 5) },
  { name: 'wasm', run: (peer) => againstFastest(peer, CUBE, TENSORLY, 'wasm', 1.5) },
  { name: 'large', run: largeIteration },
  { name: 'kernels', run: kernelShares },
];
