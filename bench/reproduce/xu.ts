import {
  type DenseTensor,
  type Fitted,
  readTensor,
  TuckerModel,
  type TuckerOptions,
  tensor,
  tuckerSync,
} from 'multiway';
import { bestAssignment } from '../../dist/analysis/assignment.js';
import { Random } from '../../dist/tensor/random.js';
import { DATA_SEED } from '../problems.js';
import { column, mean, norm, range, sum } from '../statistics.js';
import { atLeast, atMost, dataFile, type Experiment, type Figure, mri, reported } from './experiment.js';
import { noiseFloor } from './noise-floor.js';

const NONNEGATIVE = { nonnegative: true };
const RUNS = 20;

type Draw = (random: Random) => number;
const uniform: Draw = (random) => random.uniform();
const positiveNormal: Draw = (random) => Math.max(0, random.normal());

const drawn = (shape: readonly number[], draw: (at: number) => number): DenseTensor =>
  tensor({ shape, data: new Float64Array(shape.reduce((a, b) => a * b)).map((_, at) => draw(at)) });

function withUnitMaximum(x: DenseTensor): DenseTensor {
  const largest = x.data.reduce((a, b) => Math.max(a, b));
  return drawn(x.shape, (at) => x.data[at] / largest);
}

/** Section 5.2.1: factors max(0, randn), and the tensor scaled to a largest entry of 1. */
function planted(shape: number[], ranks: number[], coreDraw: Draw, random: Random) {
  const core = drawn(ranks, () => coreDraw(random));
  const factors = shape.map((rows, mode) => drawn([rows, ranks[mode]], () => positiveNormal(random)));
  return { factors, clean: withUnitMaximum(new TuckerModel({ core, factors }).toTensor()) };
}

function withNoise(clean: DenseTensor, level: number, random: Random): DenseTensor {
  const noise = drawn(clean.shape, () => random.normal()).data;
  const scale = (level * norm(clean.data)) / norm(noise);
  return drawn(clean.shape, (at) => clean.data[at] + scale * noise[at]);
}

/** The paper's errors are against the clean tensor, over all of its entries. */
const errorAgainst = ({ data }: DenseTensor, model: TuckerModel): number =>
  norm(model.toTensor().data.map((value, at) => value - data[at])) / norm(data);

interface Trial {
  readonly error: number;
  readonly seconds: number;
}

function trial(x: DenseTensor, clean: DenseTensor, options: TuckerOptions): Trial {
  const model = tuckerSync(x, { constraints: NONNEGATIVE, ...options });
  return { error: errorAgainst(clean, model), seconds: model.fit.seconds };
}

const meanOf = (trials: readonly Trial[], key: keyof Trial): number => mean(trials.map((one) => one[key]));

const TABLE_1_SECONDS = 10;
/** How far above the paper's mean `apg` may land, on other random tensors, and still count as near. */
const NEAR = 1.5;

/** How far the mean of the runs may lie above a noise floor, in standard errors of that mean. */
const STANDARD_ERRORS = 2;

/** Each cell is a noise level, and the paper's mean error and mean number of iterations. */
function table1(shape: number[], ranks: number[], cells: [number, number, number][]): Figure[] {
  return cells.flatMap(([noise, published, iterations]) => {
    const runs = range(RUNS).map((seed) => {
      const random = new Random(DATA_SEED + seed);
      const { factors, clean } = planted(shape, ranks, uniform, random);
      const x = withNoise(clean, noise, random);
      return {
        floor: noiseFloor(factors, noise),
        apg: trial(x, clean, { ranks, seed, solver: 'apg', maxIterations: iterations, tolerance: 0 }),
        auto: trial(x, clean, { ranks, seed, maxSeconds: 0.95 * (TABLE_1_SECONDS / 10) }),
      };
    });
    const judge = (solver: 'apg' | 'auto', budget: string, limit: number): Figure => {
      const trials = runs.map((run) => run[solver]);
      const name = `mean error at noise ${noise}, ${solver}, ${budget}`;
      const figure = atMost(name, meanOf(trials, 'error'), limit, `${published}`);
      return { ...figure, seconds: meanOf(trials, 'seconds'), publishedSeconds: TABLE_1_SECONDS };
    };
    const apg = judge('apg', `${iterations} iterations`, NEAR * published);
    const floor = mean(runs.map((run) => run.floor.error));
    if (published >= floor) return [apg, judge('auto', 'within 1 s', published)];

    const standardError = Math.hypot(...runs.map((run) => run.floor.deviation)) / RUNS;
    const limit = floor + STANDARD_ERRORS * standardError;
    return [
      apg,
      { ...judge('auto', 'within 1 s', limit), caveat: 'at the noise floor' },
      reported(`noise floor at noise ${noise}`, floor),
      reported(`the limit for auto: that floor plus ${STANDARD_ERRORS} standard errors`, limit),
    ];
  });
}

async function swimmer(): Promise<Figure[]> {
  const x = (await readTensor(dataFile('swimmer.npy'))) as DenseTensor;
  const limits = { ranks: [24, 20, 20], targetError: 1e-3, maxIterations: 5000 };
  return (['apg', 'auto'] as const).map((solver) => {
    const trials = range(RUNS).map((seed) =>
      trial(x, x, { ...limits, solver, seed, maxSeconds: solver === 'apg' ? 30 : 3 }),
    );
    const reached = trials.filter(({ error }) => error < 1e-3).length;
    const figure = atLeast(`starts of 20 with an error below 1e-3, ${solver}`, reached, 11, '11');
    return { ...figure, seconds: meanOf(trials, 'seconds'), publishedSeconds: 30 };
  });
}

/** Section 5.4.1. The paper reports "about 1%" from 10% of the entries, which is taken to mean at most 1.5%. */
function completion(): Figure[] {
  const cells = [...[5, 8, 11, 14].map((rank) => [0.1, rank]), [0.3, 14], [0.5, 14]];
  return cells.flatMap(([share, rank]) => {
    const ranks = [rank, rank, rank];
    const problems = range(3).map((seed) => {
      const random = new Random(DATA_SEED + seed);
      const { clean } = planted([50, 50, 50], ranks, positiveNormal, random);
      return { seed, clean, mask: drawn(clean.shape, () => Number(random.uniform() < share)) };
    });
    return (['apg', 'auto'] as const).map((solver) => {
      const limits = { maxIterations: solver === 'apg' ? 5000 : 500, tolerance: 1e-5, targetError: 1e-5 };
      const trials = problems.map(({ seed, clean, mask }) =>
        trial(clean, clean, { ranks, solver, seed, mask, ...limits }),
      );
      const name = `mean error from ${share * 100}% of the entries, rank ${rank}, ${solver}`;
      return {
        ...atMost(name, meanOf(trials, 'error'), 0.015, 'about 0.01 (≤ 0.015)'),
        seconds: meanOf(trials, 'seconds'),
      };
    });
  });
}

const unitColumns = (factor: DenseTensor): Float64Array[] =>
  range(factor.shape[1]).map((r) => {
    const values = Float64Array.from(column(factor, r));
    const length = norm(values);
    return values.map((value) => value / length);
  });

const dot = (a: Float64Array, b: Float64Array): number => sum(a.map((value, i) => value * b[i]));

/** Section 5.5. The paper shows its factors' patterns only in a figure; here each column has a third of the rows. */
function sparsePca(): Figure[] {
  const [length, rank, l1] = [50, 3, 0.02];
  const random = new Random(DATA_SEED);
  const truths = range(3).map(() =>
    unitColumns(drawn([length, rank], (at) => (Math.floor(at / length) === at % rank ? random.normal() : 0))),
  );
  const factors = truths.map((columns) => drawn([length, rank], (at) => columns[at % rank][Math.floor(at / rank)]));
  const order = range(rank ** 3).map(() => random.uniform());
  const cut = order.toSorted((a, b) => a - b)[Math.round(0.6 * order.length)];
  const core = drawn([rank, rank, rank], (at) => (order[at] < cut ? 0 : random.normal()));
  const x = withNoise(new TuckerModel({ core, factors }).toTensor(), 10 ** (-60 / 20), random);
  const model = tuckerSync(x, {
    ranks: [rank, rank, rank],
    solver: 'sparse-pca',
    constraints: { l1, orthogonality: 0.1 },
    core: { l1 },
    maxIterations: 5000,
  });
  const found = model.factors.map((factor) => unitColumns(factor as DenseTensor));
  const places = found.map((columns, mode) =>
    bestAssignment(
      truths[mode].flatMap((truth) => columns.map((own) => Math.abs(dot(truth, own)))),
      rank,
      rank,
    ),
  );
  const agree = (a: number, b: number): number => Number((a === 0) === (b === 0));
  const inFactors = truths.flatMap((columns, mode) =>
    columns.flatMap((truth, r) => [...truth].map((value, i) => agree(value, found[mode][places[mode][r]][i]))),
  );
  const inCore = [...core.data].map((value, at) =>
    agree(value, model.core.at(...places.map((place, mode) => place[Math.floor(at / rank ** (2 - mode)) % rank]))),
  );
  const offOrthogonal = found.map((columns) =>
    Math.sqrt(sum(columns.flatMap((a, r) => columns.map((b, s) => (r === s ? 0 : dot(a, b) ** 2)))) / rank),
  );
  return [
    {
      ...atLeast('share of the factors with the planted pattern', mean(inFactors), 0.95, 'almost all'),
      seconds: model.fit.seconds,
    },
    atLeast('share of the core with the planted pattern', mean(inCore), 0.95, 'almost all'),
    atMost('largest ‖AᵀA − I‖ / ‖I‖', Math.max(...offOrthogonal), 3e-3, '0.00295'),
  ];
}

const TABLE_2 = { iterations: 555, seconds: 300 };

/** The paper's MRI has this shape but is another image, so its objective does not compare. */
function brain(): Figure[] {
  const x = withUnitMaximum(mri());
  const options = { ranks: [30, 30, 30], constraints: { nonnegative: true, l1: 0.5 }, core: { l1: 0.5 } };
  const published = tuckerSync(x, { ...options, solver: 'apg', maxIterations: TABLE_2.iterations, tolerance: 0 });
  const auto = tuckerSync(x, { ...options, maxIterations: 30 });
  const timed = (figure: Figure, { fit }: Fitted<TuckerModel>): Figure => ({
    ...figure,
    seconds: fit.seconds,
    publishedSeconds: TABLE_2.seconds,
  });
  return [
    timed(reported('seconds per iteration, apg', published.fit.seconds / TABLE_2.iterations, '0.54'), published),
    reported(`objective after ${TABLE_2.iterations} iterations, apg`, published.fit.objective),
    timed(atMost('objective after 30 iterations, auto', auto.fit.objective, published.fit.objective, "≤ apg's"), auto),
  ];
}

export const XU: readonly Experiment[] = [
  {
    name: 'xu-table-1-cube',
    source: 'Xu (2015), Table 1',
    description: `80³ with core 5³, ${RUNS} runs`,
    run: async () =>
      table1(
        [80, 80, 80],
        [5, 5, 5],
        [
          [0, 7.09e-4, 467],
          [0.05, 2.79e-3, 468],
          [0.1, 4.78e-3, 466],
        ],
      ),
  },
  {
    name: 'xu-table-1-long',
    source: 'Xu (2015), Table 1',
    description: `10×10×1000 with core 3×3×30, ${RUNS} runs`,
    run: async () =>
      table1(
        [10, 10, 1000],
        [3, 3, 30],
        [
          [0, 5.12e-4, 653],
          [0.05, 1.49e-2, 668],
          [0.1, 3.02e-2, 670],
        ],
      ),
  },
  { name: 'xu-swimmer', source: 'Xu (2015), note 7', description: 'Swimmer with core 24×20×20', run: swimmer },
  {
    name: 'xu-table-2',
    source: 'Xu (2015), Table 2',
    description: 'a 181×217×181 MRI with core 30³ and every λ = 0.5',
    run: async () => brain(),
  },
  {
    name: 'xu-completion',
    source: 'Xu (2015), 5.4.1',
    description: '50³ from some of its entries, 3 runs',
    run: async () => completion(),
  },
  {
    name: 'xu-sparse-pca',
    source: 'Xu (2015), 5.5',
    description: 'sparse higher-order PCA of 50³ with core 3³',
    run: async () => sparsePca(),
  },
];
