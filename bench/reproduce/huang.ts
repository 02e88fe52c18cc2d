import { cpSync, learnDictionarySync } from 'multiway';
import { huangProblem } from '../problems.js';
import { mean, norm, sum } from '../statistics.js';
import { atMost, type Experiment, type Figure, mnist, movieLens, near, reported } from './experiment.js';

const SOURCE = 'Huang et al. (2016)';

interface Published {
  readonly residual: number;
  /** The residual over the noise's expected norm. */
  readonly share: number;
  readonly iterations: number;
  readonly seconds: number;
}

/** Runs `admm` from a random start until it is at the published residual, relative to the noise of this draw. */
function synthetic(shape: number[], published: Published): Figure[] {
  const { x, noiseNorm } = huangProblem(shape);
  const dataNorm = norm(x.data);
  const { fit } = cpSync(x, {
    rank: 100,
    solver: 'admm',
    init: 'random',
    constraints: { nonnegative: true },
    targetError: (published.share * noiseNorm) / dataNorm,
    maxIterations: 4 * published.iterations,
  });
  const residual = fit.relativeError * dataNorm;
  const share = atMost('residual over the noise norm', residual / noiseNorm, published.share, `${published.share}`);
  return [
    { ...share, seconds: fit.seconds, publishedSeconds: published.seconds },
    reported('residual', residual, `${published.residual}`),
    reported('iterations', fit.iterations, `${published.iterations}`),
  ];
}

function ratings(): Figure[] {
  const splits = [1, 2, 3, 4, 5].map((split) => {
    const [training, test] = ['base', 'test'].map((part) => movieLens(`u${split}.${part}`));
    // A column of ones on one side makes that column of the other side a bias.
    const constraints = [0, 1].map((mode) => ({ nonnegative: true, ridge: 1, fixedColumns: { [mode]: 1 } }));
    const model = cpSync(training, { rank: 4, constraints });
    const stars = model.predict(test.indices).map((value) => Math.min(5, Math.max(1, value)));
    const error = (guesses: Float64Array): number =>
      sum(guesses.map((guess, i) => Math.abs(guess - test.values[i]))) / guesses.length;
    return { rounded: error(stars.map(Math.round)), plain: error(stars), seconds: model.fit.seconds };
  });
  const average = (key: keyof (typeof splits)[number]): number => mean(splits.map((split) => split[key]));
  return [
    { ...atMost('MAE, rounded to whole stars', average('rounded'), 0.69, '< 0.69'), seconds: average('seconds') },
    reported('MAE, not rounded', average('plain')),
  ];
}

function digits(): Figure[] {
  const count = 10_000;
  const options = { atoms: 100, l1: 0.5, nonnegative: true, maxIterations: 100, tolerance: 0 };
  const { factors, fit } = learnDictionarySync(mnist(count), { ...options, solver: 'admm' });
  const atomsPerImage = factors[0].data.filter((code) => code !== 0).length / count;
  return [
    { ...near('atoms per image', atomsPerImage, 11, 1), seconds: fit.seconds, publishedSeconds: 40 },
    near('fit (1 − error)', 1 - fit.relativeError, 0.6, 0.05),
  ];
}

export const HUANG: Experiment[] = [
  {
    name: 'huang-table-1',
    source: `${SOURCE}, Table 1`,
    description: 'NMF 2000², rank 100, `admm`',
    run: async () => synthetic([2000, 2000], { residual: 193.1, share: 0.9655, iterations: 87, seconds: 21.7 }),
  },
  {
    name: 'huang-table-2',
    source: `${SOURCE}, Table 2`,
    description: 'nonnegative CP 500³, rank 100, `admm`',
    run: async () => synthetic([500, 500, 500], { residual: 1117.6, share: 0.99961, iterations: 25, seconds: 145 }),
  },
  {
    name: 'huang-movielens',
    source: `${SOURCE}, 5.2`,
    description: 'MovieLens 100k, five splits, rank 4, nonnegative, with biases and `ridge: 1`',
    run: async () => ratings(),
  },
  {
    name: 'huang-mnist',
    source: `${SOURCE}, 5.3`,
    description: '10,000 MNIST digits, 100 nonnegative atoms, λ = 0.5, 100 iterations of `admm`',
    run: async () => digits(),
  },
];
