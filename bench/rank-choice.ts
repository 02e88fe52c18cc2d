// How often selectRank finds a planted rank. Usage: tsx bench/rank-choice.ts [seeds per case] [part of a case's name]
import { CpModel, type DenseTensor, type RandomCpOptions, randomCp, selectRankSync, sparseTensor } from 'multiway';
import { Random } from '../dist/tensor/random.js';

interface Case extends RandomCpOptions {
  readonly name: string;
  /** Makes the data from the planted model, in place of `randomCp`'s own noise. */
  readonly draw?: (model: CpModel, random: Random) => DenseTensor | ReturnType<typeof sparseTensor>;
  readonly loss?: 'kl';
}

function poisson(mean: number, random: Random): number {
  let count = 0;
  for (let product = random.uniform(); Math.log(product) > -mean; product *= random.uniform()) count++;
  return count;
}

/** The model's entries after `change`, with the zeros unlisted. */
function sparseOf(model: CpModel, change: (value: number) => number) {
  const { shape } = model;
  const data = model.toTensor().data.map(change);
  const offsets = [...data.keys()].filter((offset) => data[offset] !== 0);
  const indices = shape.map((length, mode) => {
    const stride = shape.slice(mode + 1).reduce((a, b) => a * b, 1);
    return offsets.map((offset) => Math.floor(offset / stride) % length);
  });
  return sparseTensor({ shape, indices, values: offsets.map((offset) => data[offset]) });
}

/** Weights that fall to a tenth, under 5% noise. */
function unequal({ factors, rank }: CpModel, random: Random): DenseTensor {
  const x = new CpModel({
    factors,
    weights: Array.from({ length: rank }, (_, r) => 0.1 ** (r / (rank - 1))),
  }).toTensor();
  const deviation = 0.05 * Math.sqrt(x.data.reduce((sum, value) => sum + value ** 2, 0) / x.data.length);
  x.data.set(x.data.map((value) => value + deviation * random.normal()));
  return x;
}

const noisyNonzeros: Case['draw'] = (model, random) => sparseOf(model, (value) => value * (1 + 0.1 * random.normal()));
const counts: Case['draw'] = (model, random) => sparseOf(model, (value) => poisson(3 * value, random));

const SIZES = [
  { shape: [40, 30], rank: 4 },
  { shape: [10, 10, 10], rank: 3 },
  { shape: [30, 20, 15], rank: 5 },
  { shape: [4, 25, 20], rank: 5 },
  { shape: [10, 8, 9, 7], rank: 4 },
];
const SPARSE = { rank: 4, distribution: 'exponential', sparsity: 0.7 } as const;

const CASES: Case[] = [
  ...SIZES.flatMap((size): Case[] => [
    ...[0, 0.1, 0.5].map((noise): Case => ({ name: 'dense, normal factors', ...size, distribution: 'normal', noise })),
    ...[0.01, 0.1].map((noise) => ({ name: 'dense, uniform factors', ...size, noise })),
  ]),
  ...(['uniform', 'normal'] as const).flatMap((distribution): Case[] => [
    { name: 'unequal weights', shape: [30, 25, 20], rank: 3, distribution, draw: unequal },
    ...[0.3, 0.7].map((missing) => ({
      name: 'missing entries',
      shape: [25, 20, 15],
      rank: 3,
      distribution,
      noise: 0.05,
      missing,
    })),
  ]),
  ...[
    [80, 60],
    [40, 30, 20],
  ].flatMap((shape): Case[] => [
    { name: 'sparse, noisy nonzeros', shape, ...SPARSE, draw: noisyNonzeros },
    { name: 'sparse counts, squared loss', shape, ...SPARSE, draw: counts },
    { name: 'sparse counts, KL', shape, ...SPARSE, draw: counts, loss: 'kl' },
  ]),
];

const [seeds = '4', filter = ''] = process.argv.slice(2);
const tally: Record<string, { right: number; low: number; high: number }> = {};
for (const { name, draw, loss, ...problem } of CASES.filter(({ name }) => name.includes(filter))) {
  tally[name] ??= { right: 0, low: 0, high: 0 };
  for (let seed = 0; seed < Number(seeds); seed++) {
    const { tensor, model } = randomCp({ ...problem, seed });
    const nonnegative = problem.distribution === 'exponential' || (problem.distribution !== 'normal' && seed % 2 === 0);
    const ranks = Array.from({ length: problem.rank + 2 }, (_, i) => i + 1);
    const x = draw?.(model, new Random(seed, 5)) ?? tensor;
    const { rank, table } = selectRankSync(x, { ranks, loss, constraints: { nonnegative } });
    tally[name][rank < problem.rank ? 'low' : rank > problem.rank ? 'high' : 'right']++;
    if (rank === problem.rank) continue;
    console.log(`${name}: chose ${rank} for ${JSON.stringify({ ...problem, seed })}`);
    console.table(table);
  }
}
console.table(tally);
