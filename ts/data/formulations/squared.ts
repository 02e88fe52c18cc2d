import { type DataContext, type LeastSquares, leastSquares, reduceEquations } from '../least-squares.js';
import type { CpData, Misfit } from '../source.js';

const ROUNDING = 4 * Number.EPSILON;
// Below this share of ‖X‖², a difference of large sums has too few digits left to steer by.
const CLOSE_FIT = 1e-9;

/** Σ (x − model)² over the observed entries, with no cancellation that matters. */
function measureDirectly({ kernels, observations, factors }: DataContext): Misfit {
  const { kind, indices, values, normSquared } = observations;
  const misfit = (squaredError: number, noise = ROUNDING * Math.sqrt(normSquared * squaredError)) => ({
    loss: squaredError / 2,
    squaredError,
    noise,
  });
  if (kind === 'dense') return misfit(kernels.denseResidual(values, factors.matrices));
  const sums = kernels.temporary('sums', 2);
  kernels.listedResidual(indices, values, factors.matrices, sums);
  const [atEntries, modelAtEntries] = sums.data;
  if (kind === 'listed') return misfit(atEntries);
  const rough = atEntries + factors.normSquared() - modelAtEntries;
  if (rough > CLOSE_FIT * normSquared) return misfit(rough, ROUNDING * normSquared);
  return misfit(atEntries + kernels.unlistedSquares(indices, factors.matrices));
}

/** The data under the squared loss. */
export function squaredData(context: DataContext, source: LeastSquares = leastSquares(context)): CpData {
  const {
    kernels,
    observations: { normSquared },
  } = context;
  const equations = source.equations.bind(source);
  return {
    rowsAtOnce: source.rowsAtOnce,
    cost: source.cost,
    subproblem: equations,
    tangent: equations,
    reduce: (whole, free) => reduceEquations(kernels, whole, free),
    measure: () => measureDirectly(context),
    endSweep() {
      const squaredError = source.shortcut ? normSquared + source.shortcut() : 0;
      if (!(squaredError > CLOSE_FIT * normSquared)) return measureDirectly(context);
      return { loss: squaredError / 2, squaredError, noise: ROUNDING * normSquared };
    },
  };
}
