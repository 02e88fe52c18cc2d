import { CpModel, cpSync, type DenseTensor, tensor } from 'multiway';
import { Random } from '../../dist/tensor/random.js';
import { addNoise, DATA_SEED } from '../problems.js';
import { column, norm, range } from '../statistics.js';
import { type Experiment, type Figure, near, reported } from './experiment.js';

const NOISE_AT_40_DB = 0.01;
/** The paper counts an entry below this as zero. */
const THRESHOLD = 1e-3;

type Draw = (random: Random) => number;

interface Setting {
  readonly shape: number[];
  /** Of each true factor's entries. */
  readonly draws: Draw[];
  readonly trueRank: number;
  readonly rank: number;
  readonly l1: number;
  /** The paper's mean count, after which its figures were taken. */
  readonly iterations: number;
  readonly publishedSeconds: number;
}

const uniform: Draw = (random) => random.uniform();
const positiveNormal: Draw = (random) => Math.max(0, random.normal());

const matrix = (rows: number, cols: number, draw: () => number): DenseTensor =>
  tensor({ shape: [rows, cols], data: new Float64Array(rows * cols).map(draw) });

/** The paper prints the square root of ‖X‖ as each factor's norm, but only the N-th root gives a start of X's size. */
function start(x: DenseTensor, rank: number, random: Random): DenseTensor[] {
  const size = norm(x.data) ** (1 / x.shape.length);
  return x.shape.map((rows) => {
    const { shape, data } = matrix(rows, rank, () => positiveNormal(random));
    const scale = size / norm(data);
    return tensor({ shape, data: data.map((value) => value * scale) });
  });
}

function decompose({ shape, draws, trueRank, rank, l1, iterations, publishedSeconds }: Setting) {
  const random = new Random(DATA_SEED);
  const x = new CpModel({ factors: shape.map((rows, n) => matrix(rows, trueRank, () => draws[n](random))) }).toTensor();
  addNoise(x, NOISE_AT_40_DB, positiveNormal);
  const { factors, fit } = cpSync(x, {
    rank,
    solver: 'anqp',
    solverOptions: { proximal: 1e-4 },
    constraints: { nonnegative: true, l1 },
    init: start(x, rank, random),
    maxIterations: iterations,
  });
  const alive = range(rank).filter((r) => factors.every((factor) => Math.max(...column(factor, r)) >= THRESHOLD));
  const survivors: Figure = {
    ...near('components that survive', alive.length, trueRank, 0),
    seconds: fit.seconds,
    publishedSeconds,
  };
  const sparsity = factors.map(({ data }) => data.filter((value) => value < THRESHOLD).length / data.length);
  return { survivors, sparsity, relativeError: fit.relativeError };
}

export const WANG: Experiment[] = [
  {
    name: 'wang-table-2',
    source: 'Wang et al. (2021), Table 2',
    description: '1000×100×100×5 from ten sparse signals, fitted at rank 20 by `anqp`, β = 5',
    async run() {
      // Our own signals stand in for the paper's: as sparse, and giving a tensor of about the same norm.
      const signal: Draw = (random) => (random.uniform() < 0.9 ? 0 : -Math.log(random.uniform()));
      const { survivors, sparsity, relativeError } = decompose({
        shape: [1000, 100, 100, 5],
        draws: [signal, uniform, uniform, uniform],
        trueRank: 10,
        rank: 20,
        l1: 5,
        iterations: 496,
        publishedSeconds: 992,
      });
      return [
        survivors,
        reported('sparsity of mode 0', sparsity[0], '0.855'),
        reported('relative error', relativeError, '0.0089'),
      ];
    },
  },
  {
    name: 'wang-table-3',
    source: 'Wang et al. (2021), Table 3',
    description: '500³ of rank 100, fitted at rank 200 by `anqp`, β = 1',
    async run() {
      const { survivors, sparsity } = decompose({
        shape: [500, 500, 500],
        draws: [
          (random) => Math.max(0, 10 * random.uniform() - 9),
          (random) => Math.max(0, 2 * random.uniform() - 1),
          uniform,
        ],
        trueRank: 100,
        rank: 200,
        l1: 1,
        iterations: 98,
        publishedSeconds: 174,
      });
      return [
        survivors,
        ...[0.87, 0.75, 0.51].map((share, n) => near(`sparsity of mode ${n}`, sparsity[n], share, 0.02)),
      ];
    },
  },
];
