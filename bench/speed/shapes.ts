// Ranks, shapes and processors that the other rows leave out.
import { backendInfo, cpSync, type SparseTensor, sparseTensor, type Tensor } from 'multiway';
import { Skip } from '../data.js';
import { scatteredProblem, uniformProblem } from '../problems.js';
import { formatSeconds } from '../report.js';
import { median, range } from '../statistics.js';
import { isolatedFit } from './isolated.js';
import { againstFastest } from './iteration.js';
import type { Peer } from './peer.js';
import {
  HALS,
  inTurn,
  iterationSeconds,
  least,
  MANY_SEEDS,
  type Measurement,
  note,
  type Row,
  SEEDS,
  slowDown,
  speedUp,
} from './row.js';

const VECTOR = 8;
const HIGHEST_RANK = 200;
const SUSPECTS = 10;
/** More than this multiple of a like problem's time is a cliff. */
const CLIFF = 1.5;
const ALS_PEERS = ['pyttb ALS', 'TensorLy ALS'];

/**
 * The rank that is slowest beside the next multiple of eight. The worst of 200 noisy ratios is mostly noise, so the
 * suspects of a first survey are measured again.
 */
async function worstRank(work: string, x: Tensor): Promise<Measurement> {
  // One sweep for each update, since their number would otherwise vary from rank to rank.
  const at = (rank: number) => (seed: number) =>
    iterationSeconds(x, { ...HALS, solverOptions: { maxInnerIterations: 1 }, rank, seed }, 2);
  const roundUp = (rank: number): number => Math.ceil(rank / VECTOR) * VECTOR;
  const survey = range(HIGHEST_RANK / VECTOR).flatMap((group) => {
    const ranks = range(VECTOR).map((i) => group * VECTOR + i + 1);
    const rounds = SEEDS.map((seed) => ranks.map((rank) => at(rank)(seed)));
    const times = ranks.map((_, i) => median(rounds.map((round) => round[i])));
    note(ranks.map((rank, i) => `${rank}: ${formatSeconds(times[i])}`).join(', '));
    return ranks.map((rank, i) => ({ rank, ratio: times[i] / times[VECTOR - 1] }));
  });
  const lines: Measurement[] = [];
  for (const { rank } of survey.sort((a, b) => b.ratio - a.ratio).slice(0, SUSPECTS)) {
    const heading = `${work}: one iteration at the worst of ranks 1 to ${HIGHEST_RANK}, which is ${rank}`;
    const samples = await inTurn(at(rank), at(roundUp(rank)), MANY_SEEDS);
    lines.push(slowDown({ work: heading, against: `rank ${roundUp(rank)}`, limit: CLIFF }, samples));
  }
  return least(lines, ({ samples }) => -median(samples.ours) / median(samples.theirs));
}

const atShapes = (name: string, shapes: number[][]): Row => ({
  name,
  async run(peer) {
    const lines: Measurement[] = [];
    for (const shape of shapes) lines.push(...(await againstFastest(peer, shape, ALS_PEERS, 'auto', 1)));
    return lines;
  },
});

async function skewed(unlisted: SparseTensor['unlisted']): Promise<Measurement> {
  const [even, uneven] = [1, 100].map((skew) => {
    const { shape, indices, values } = scatteredProblem([5000, 5000, 5000], 1e6, skew);
    return sparseTensor({ shape, indices, values, unlisted });
  });
  const on = (x: Tensor) => (seed: number) => iterationSeconds(x, { rank: 16, solver: 'als', seed }, 6);
  const work = `a million entries, the rest ${unlisted}, 92% in one slice: one \`als\` iteration`;
  return slowDown({ work, against: 'evenly spread', limit: CLIFF }, await inTurn(on(uneven), on(even)));
}

async function tinyFits(peer: Peer): Promise<Measurement[]> {
  const [x, rank, maxIterations, fits] = [uniformProblem([8, 7, 6], 3), 3, 50, 1000];
  const secondsPerFit = (threads?: number) => (): number => {
    const start = performance.now();
    for (const seed of range(fits)) cpSync(x, { rank, solver: 'als', maxIterations, tolerance: 0, seed, threads });
    return (performance.now() - start) / 1e3 / fits;
  };
  await peer.load({ x, rank });
  const trials = [];
  for (const solver of ALS_PEERS) trials.push(await peer.run(solver, 0, { maxIterations }));
  const { solver } = least(trials, (trial) => trial.secondsPerIteration);
  const theirs = async (seed: number) =>
    (await peer.run(solver, seed, { maxIterations })).secondsPerIteration * maxIterations;
  const work = `CP 8×7×6, rank 3, ${maxIterations} \`als\` iterations: one of ${fits} fits`;
  return [
    speedUp({ work, against: solver, target: 1 }, await inTurn(secondsPerFit(), theirs)),
    slowDown(
      { work: 'the same', against: 'one thread', limit: CLIFF },
      await inTurn(secondsPerFit(), secondsPerFit(1)),
    ),
  ];
}

/** AVX2 has vectors half as wide, so up to twice the time is to be expected. */
async function withoutAvx512(): Promise<Measurement[]> {
  if (backendInfo().simd !== 'avx512') throw new Skip('the other rows already run without AVX-512');
  const problems = {
    'CP 200³, rank 20': { shape: [200, 200, 200], rank: 20, iterations: 10 },
    'CP 200³, rank 101': { shape: [200, 200, 200], rank: 101, iterations: 4 },
    'CP 2000³ with 1M nonzeros, rank 32': { shape: [2000, 2000, 2000], rank: 32, iterations: 10, nonzeros: 1e6 },
  };
  return Object.entries(problems).map(([name, problem]) => {
    const [ours, theirs] = ['avx2', 'avx512'].map((simd) => isolatedFit(problem, { MULTIWAY_SIMD: simd }).seconds);
    return slowDown({ work: `${name}: one iteration on AVX2`, against: 'AVX-512', limit: 2 }, { ours, theirs });
  });
}

export const SHAPE_ROWS: Row[] = [
  {
    name: 'shapes-ranks',
    run: async () => [
      await worstRank('CP 120³', uniformProblem([120, 120, 120], 20)),
      await worstRank('CP 500³ with 100k nonzeros', scatteredProblem([500, 500, 500], 1e5)),
    ],
  },
  atShapes('shapes-short', [
    [2, 2000, 2000],
    [2000, 2000, 2],
    [5, 5, 320_000],
  ]),
  atShapes('shapes-orders', [
    [2828, 2828],
    [53, 53, 53, 53],
    [24, 24, 24, 24, 24],
    [14, 14, 14, 14, 14, 14],
  ]),
  { name: 'shapes-skewed', run: async () => [await skewed('zero'), await skewed('missing')] },
  { name: 'shapes-tiny', run: tinyFits },
  { name: 'shapes-avx2', run: withoutAvx512 },
];
