import { CpModel, type CpOptions, cpSync, type DenseTensor, factorMatchScore, randomCp, tensor } from 'multiway';
import { Random } from '../../dist/tensor/random.js';
import { addNoise, DATA_SEED } from '../problems.js';
import { column, range, sum } from '../statistics.js';
import { atLeast, atMost, type Experiment, type Figure } from './experiment.js';

const SIZES = [
  { side: 10, rank: 6 },
  { side: 50, rank: 10 },
  { side: 200, rank: 20 },
];
const NOISE_AT_20_DB = 0.1;

/**
 * The paper's `gevd` start is exact on clean data, so only a random start tests the solver. Uniform factors are nearly
 * collinear, which makes gradient steps slow: hence the longest step that the paper uses, and many of them per update.
 */
const FBS_FROM_RANDOM: Partial<CpOptions> = {
  solver: 'fbs',
  init: 'random',
  solverOptions: { step: 1.9, maxInnerIterations: 100 },
  maxIterations: 5000,
  targetError: 1e-5,
};

function toSimplexColumns(factor: DenseTensor): DenseTensor {
  const totals = range(factor.shape[1]).map((r) => sum(column(factor, r)));
  return tensor({ shape: factor.shape, data: factor.data.map((value, i) => value / totals[i % totals.length]) });
}

/** Uniform factors and weights; under the simplex constraint, each scaled to a sum of 1. */
function plant(side: number, rank: number, simplex: boolean): CpModel {
  const { factors } = randomCp({ shape: [side, side, side], rank, seed: DATA_SEED }).model;
  const random = new Random(DATA_SEED, 3);
  const weights = range(rank).map(() => random.uniform());
  if (!simplex) return new CpModel({ factors, weights });
  return new CpModel({ factors: factors.map(toSimplexColumns), weights: weights.map((w) => w / sum(weights)) });
}

function figures(side: number, rank: number, simplex: boolean): Figure[] {
  const truth = plant(side, rank, simplex);
  const options: CpOptions = simplex
    ? { rank, init: 'gevd', constraints: { simplex: 'columns' }, simplexWeights: true }
    : { rank, init: 'gevd', constraints: { nonnegative: true } };
  const x = truth.toTensor();
  const recovery = (start: string, more: Partial<CpOptions>): Figure => {
    const model = cpSync(x, { ...options, targetError: 1e-6, ...more });
    const name = `${side}³, clean, ${start} start: \`${more.solver}\`'s match with the true factors`;
    return { ...atLeast(name, factorMatchScore(model, truth), 0.999, 'recovered'), seconds: model.fit.seconds };
  };
  const clean = [
    ...(['fbs', 'admm'] as const).map((solver) => recovery('`gevd`', { solver })),
    { ...recovery('random', FBS_FROM_RANDOM), published: '' },
  ];

  addNoise(x, NOISE_AT_20_DB, (random) => random.normal());
  const [fbs, admm] = (['fbs', 'admm'] as const).map((solver) => cpSync(x, { ...options, solver }).fit);
  const level = atMost(
    `${side}³, 20 dB, \`gevd\` start: error of \`fbs\` over \`admm\`'s`,
    fbs.relativeError / admm.relativeError,
    1.01,
    'level',
  );
  return [...clean, { ...level, seconds: fbs.seconds }];
}

export const SOBHANI: Experiment[] = ['nonnegative', 'simplex'].map((kind) => ({
  name: `sobhani-${kind}`,
  source: 'Sobhani et al. (2020), V-A',
  description: `${kind} factors`,
  run: async () => SIZES.flatMap(({ side, rank }) => figures(side, rank, kind === 'simplex')),
}));
