import { squaredData } from '../../data/formulations/squared.js';
import { Complete } from '../../data/least-squares.js';
import type { Layout } from '../../data/observations.js';
import type { Contraction, Misfit } from '../../data/source.js';
import type { Matrix } from '../../kernels/arrays.js';
import { acceleratedLoop } from '../../optimize/loop.js';
import { createSweeper } from '../../optimize/sweeper.js';
import { autoUpdate } from '../../optimize/updates/fastest.js';
import { sum } from '../../tensor/shape.js';
import { constraintOf } from '../modes.js';
import { rangeOf } from './compression.js';
import type { StartingContext } from './context.js';
import { matchDataNorm } from './scaling.js';

const MOST_SWEEPS = 200;
/** The sketch is left once a sweep gains less than this share of the objective, twice running. */
const TOLERANCE = 1e-3;
/** In multiply-adds for one product with the data. */
const WORTH_SKETCHING = 1e7;
/** The updates work as hard as if the products cost this much more. With less, collinear columns end in poor minima. */
const INNER_EFFORT = 7;

const widthFor = (rank: number): number => Math.ceil((1.05 * rank + 6) / 8) * 8;

/** Whether the products with a matrix far outweigh those with its sketch. */
export const paysToSketch = ([rows, cols]: readonly number[], rank: number): boolean =>
  rows * cols * rank >= WORTH_SKETCHING && rows * cols >= 5 * (rows + cols) * widthFor(rank);

/** The MTTKRP of the matrix sides[0] · sides[1]ᵀ. */
function lowRankContraction({ kernels, factors }: StartingContext, sides: readonly Matrix[]): Contraction {
  const small = kernels.matrix(sides[0].cols, factors.rank);
  return {
    cost: INNER_EFFORT * sum(factors.shape) * small.size,
    valuesChanged(): void {},
    mttkrp(mode, out) {
      kernels.multiply(sides[1 - mode], true, factors.matrices[1 - mode], false, small);
      kernels.multiply(sides[mode], false, small, false, out);
    },
  };
}

/**
 * Takes a random start through its first sweeps on a dense matrix's projection on an estimate of its leading
 * subspace, where they cost a fraction.
 */
export function sketchedStart(given: StartingContext, data: Layout): void {
  const { kernels, factors, modes } = given;
  const { shape, rank } = factors;
  const short = shape[0] < shape[1] ? 0 : 1;
  const outer = short ? shape[0] : 1;
  const basis = rangeOf(given, data.values, outer, short, widthFor(rank));
  const scores = kernels.matrix(shape[1 - short], basis.cols);
  kernels.contractModes(data.values, outer, basis, scores);

  const constraints = modes.map((mode, m) => constraintOf(kernels, mode, shape[m], rank));
  const context = { ...given, constraints, state: { ...given.state } };
  factors.changed();
  matchDataNorm(context);
  const source = new Complete(context, lowRankContraction(context, short ? [scores, basis] : [basis, scores]));
  const exact = squaredData(context, source);
  // Rough is enough here, and the data itself is not at hand to measure.
  const endSweep = (): Misfit => {
    const squaredError = Math.max(0, context.observations.normSquared + source.shortcut());
    return { loss: squaredError / 2, squaredError, noise: 1e-12 * context.observations.normSquared };
  };
  const sweeper = createSweeper(context, { ...exact, endSweep }, () => autoUpdate);
  const loop = acceleratedLoop(context, { sweeper, extrapolation: 'free' }, context.seed);
  for (let sweep = 0, calm = 0; sweep < MOST_SWEEPS && calm < 2; sweep++) {
    context.checkpoint();
    const { objective, relativeError, change = 0, noise } = loop.iterate();
    if (context.suffices(relativeError)) break;
    calm = change <= TOLERANCE * objective + noise ? calm + 1 : 0;
  }
  loop.settle();
}
