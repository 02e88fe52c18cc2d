// Where `auto` ends, against the best of the named solvers: the same seeds, and default options on both sides.
import {
  CpModel,
  type CpOptions,
  cpSync,
  type DenseTensor,
  type FitReport,
  MultiwayError,
  type RandomCpOptions,
  randomCp,
  randomTucker,
  readTensor,
  type Tensor,
  type TuckerOptions,
  tensor,
  tuckerSync,
} from 'multiway';
import { dataFile, mnist } from '../data.js';
import { addNoise, DATA_SEED } from '../problems.js';
import { formatSeconds } from '../report.js';
import { median, range } from '../statistics.js';
import { least, type Measurement, NONNEGATIVE, note, type Row } from './row.js';

const SEEDS = range(20);
/** A fit counts as having found the lowest objective of all fits if it is within this share of it. */
const MARGIN = 1e-4;

const CP_SOLVERS = ['als', 'admm', 'hals', 'anqp', 'apg', 'mu', 'fbs'] as const;
const TUCKER_SOLVERS = ['hooi', 'apg'] as const;

function judge<Solver extends string>(
  work: string,
  named: readonly Solver[],
  fit: (solver: Solver | 'auto', seed: number) => FitReport,
): Measurement[] {
  const runs = (['auto', ...named] as const).flatMap((solver) => {
    try {
      return [{ solver, fits: SEEDS.map((seed) => fit(solver, seed)) }];
    } catch (error) {
      if (error instanceof MultiwayError && error.code === 'UNSUPPORTED') return [];
      throw error;
    }
  });
  const lowest = Math.min(...runs.flatMap(({ fits }) => fits.map(({ objective }) => objective)));
  const [ours, ...others] = runs.map(({ solver, fits }) => {
    const gaps = fits.map(({ objective }) => objective / lowest - 1);
    const hits = gaps.filter((gap) => gap <= MARGIN).length;
    const summary = `${hits} of ${SEEDS.length}, in ${formatSeconds(median(fits.map(({ seconds }) => seconds)))}`;
    const spread = [Math.min(...gaps), median(gaps), Math.max(...gaps)].map((gap) => gap.toExponential(0));
    note(`${solver}: ${summary}; above the lowest by ${spread.join(', ')} (least, median, most)`);
    return { solver, gaps, hits, summary };
  });
  const best = least(others, ({ hits, gaps }) => -hits + Math.atan(median(gaps)) / Math.PI);
  return [
    {
      work,
      against: `\`${best.solver}\``,
      ours: ours.summary,
      theirs: best.summary,
      result: `${ours.hits} to ${best.hits}`,
      target: 'as often',
      met: ours.hits >= Math.max(1, best.hits),
      samples: { ours: ours.gaps, theirs: best.gaps },
    },
  ];
}

type Load = () => Tensor | Promise<Tensor>;

const cpRow = (name: string, work: string, load: Load, options: CpOptions): Row => ({
  name: `auto-${name}`,
  async run() {
    const x = await load();
    return judge(work, CP_SOLVERS, (solver, seed) => cpSync(x, { ...options, solver, seed }).fit);
  },
});

const tuckerRow = (name: string, work: string, load: Load, options: TuckerOptions): Row => ({
  name: `auto-${name}`,
  async run() {
    const x = await load();
    return judge(work, TUCKER_SOLVERS, (solver, seed) => tuckerSync(x, { ...options, solver, seed }).fit);
  },
});

const file = (name: string, variable: string) => () => readTensor(dataFile(name), { variable });
const planted = (options: RandomCpOptions) => () => randomCp({ noise: 0.05, seed: DATA_SEED, ...options }).tensor;

/** Each column is mostly its factor's first one, which gives cosines of about 0.95 to 0.99 in every mode. */
function collinear(options: RandomCpOptions): DenseTensor {
  const { rank } = options;
  const { factors } = randomCp({ ...options, rank: rank + 1, seed: DATA_SEED }).model;
  const own = options.distribution === 'normal' ? 0.25 : 0.5;
  const mixed = factors.map((factor) => {
    const [rows] = factor.shape;
    return tensor(range(rows).map((i) => range(rank).map((r) => factor.at(i, rank) + own * factor.at(i, r))));
  });
  const x = new CpModel({ factors: mixed }).toTensor();
  addNoise(x, 0.001, (random) => random.normal());
  return x;
}

const [amino, sugar] = [file('claus.mat', 'X'), file('sugar.mat', 'X')];
const nonnegative = (rank: number): CpOptions => ({ rank, ...NONNEGATIVE });
const CUBE = [30, 30, 30];

export const QUALITY_ROWS: Row[] = [
  cpRow('amino', 'amino acids, rank 3', amino, { rank: 3 }),
  cpRow('amino-4', 'amino acids, nonnegative, rank 4', amino, nonnegative(4)),
  cpRow('amino-6', 'amino acids, nonnegative, rank 6', amino, nonnegative(6)),
  cpRow('sugar', 'sugar with its NaNs, nonnegative, rank 4', sugar, nonnegative(4)),
  cpRow('samson', 'Samson, NMF at rank 3', file('samson_dataset.mat', 'Y'), nonnegative(3)),
  cpRow('digits', '500 digits, NMF at rank 10', () => mnist(500), nonnegative(10)),
  cpRow(
    'digit-images',
    '200 digits × 28 × 28, nonnegative, rank 10',
    () => tensor({ shape: [200, 28, 28], data: mnist(200).data }),
    nonnegative(10),
  ),
  cpRow('collinear', '30³, rank 5, collinear', () => collinear({ shape: CUBE, rank: 5, distribution: 'normal' }), {
    rank: 5,
  }),
  cpRow(
    'collinear-nonnegative',
    '30³, rank 5, collinear, nonnegative',
    () => collinear({ shape: CUBE, rank: 5 }),
    nonnegative(5),
  ),
  cpRow(
    'high-rank',
    '10³, rank 14, nonnegative',
    planted({ shape: [10, 10, 10], rank: 14, noise: 0.01 }),
    nonnegative(14),
  ),
  cpRow(
    'sparse-factors',
    '30³, rank 8, factors 80% zeros',
    planted({ shape: CUBE, rank: 8, sparsity: 0.8 }),
    nonnegative(8),
  ),
  cpRow(
    'sparse-matrix',
    '100×80, rank 8, factors 70% zeros',
    planted({ shape: [100, 80], rank: 8, sparsity: 0.7 }),
    nonnegative(8),
  ),
  cpRow('missing', '30³, rank 4, 90% missing', planted({ shape: CUBE, rank: 4, missing: 0.9 }), { rank: 4 }),
  cpRow(
    'missing-sparse',
    '30³, rank 8, factors 70% zeros, 30% missing',
    planted({ shape: CUBE, rank: 8, sparsity: 0.7, missing: 0.3 }),
    nonnegative(8),
  ),
  cpRow('l1', '30³ of rank 5, fitted at 8 with `l1`', planted({ shape: CUBE, rank: 5, sparsity: 0.5 }), {
    rank: 8,
    constraints: { nonnegative: true, l1: 0.2 },
  }),
  cpRow('simplex', '200×40, rank 4, rows on a simplex', planted({ shape: [200, 40], rank: 4 }), {
    rank: 4,
    constraints: [{ simplex: 'rows' }, { nonnegative: true }],
  }),
  tuckerRow(
    'tucker',
    'Tucker 30³, core 4³, nonnegative',
    () => randomTucker({ shape: CUBE, ranks: [4, 4, 4], noise: 0.05, seed: DATA_SEED }).tensor,
    { ranks: [4, 4, 4], ...NONNEGATIVE },
  ),
  tuckerRow('tucker-amino', 'amino acids, Tucker core 3×4×4, nonnegative', amino, { ranks: [3, 4, 4], ...NONNEGATIVE }),
];
