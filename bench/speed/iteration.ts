// The time of one dense CP iteration, against the peers and against the machine.

import { resolveRuntime } from '../../dist/kernels/backend.js';
import { withKernels } from '../../dist/kernels/kernels.js';
import { uniformProblem } from '../problems.js';
import { formatSeconds } from '../report.js';
import { median, range } from '../statistics.js';
import { isolatedFit } from './isolated.js';
import type { Peer, PeerRun } from './peer.js';
import {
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
  const gigabytes = (bytes: number): string => `${(bytes / 1e9).toFixed(2)} GB`;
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
      ours: gigabytes(peakBytes),
      theirs: gigabytes(dataBytes),
      result: formatRatio(peakBytes / dataBytes),
      target: '≤ 1.3×',
      met: peakBytes <= 1.3 * dataBytes,
      samples: { ours: [peakBytes], theirs: [dataBytes] },
    },
  ];
}

/** The times of the kernel that contracts one mode of the cube with a factor. */
function passSeconds(data: Float64Array, mode: number, rank: number): number[] {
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
  return [4, 20, 100].flatMap((rank) =>
    range(CUBE.length).map((mode) => {
      const arithmetic = (2 * rank * x.data.length) / rate;
      const [limit, ours] = [Math.max(read, arithmetic), passSeconds(x.data, mode, rank)];
      return {
        work: `dense pass over 200³, rank ${rank}, mode ${mode}`,
        against: read > arithmetic ? 'reading the data' : "its arithmetic at `dgemm`'s rate",
        ours: formatSeconds(median(ours)),
        theirs: formatSeconds(limit),
        result: formatShare(limit / median(ours)),
        target: '',
        samples: { ours, theirs: [limit] },
      };
    }),
  );
}

export const ITERATION_ROWS: Row[] = [
  { name: 'iteration', run: (peer) => againstFastest(peer, CUBE, [...TENSORLY, 'pyttb ALS'], 'auto', 5) },
  { name: 'wasm', run: (peer) => againstFastest(peer, CUBE, TENSORLY, 'wasm', 1.5) },
  { name: 'large', run: largeIteration },
  { name: 'kernels', run: kernelShares },
];
