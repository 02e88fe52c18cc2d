import { NONE } from '../../kernels/arrays.js';
import { type DataContext, leastSquares, reduceEquations } from '../least-squares.js';
import type { CpData } from '../source.js';
import type { Entrywise } from './entrywise.js';
import { Surrogate } from './surrogate.js';

const CLIPPING_QUANTILE = 0.9;

/**
 * ADMM on the loss, with a whole sweep of least squares as its other half. Only observed entries take part, so it does
 * not slow down as they get fewer. Until the first `endSweep` the values are the data, with any outliers clipped.
 */
export function robustData(context: DataContext, entries: Entrywise): CpData {
  const {
    kernels,
    observations: { values },
  } = context;
  const clips = entries.loss.robust;
  kernels.clipObserved(
    values,
    clips ? kernels.typicalMagnitude(values, NONE, CLIPPING_QUANTILE) : Infinity,
    entries.work,
  );
  const source = leastSquares(context, entries.work);
  const surrogate = new Surrogate(context, entries);
  return {
    rowsAtOnce: source.rowsAtOnce,
    cost: source.cost,
    subproblem(mode, from, to) {
      const plain = source.equations(mode, from, to);
      const [gram, mttkrp] = (['gram', 'mttkrp'] as const).map((part) => {
        const weighted = kernels.temporary(`weighted ${part}`, plain[part].rows, plain[part].cols);
        kernels.combine(weighted, 1 / surrogate.step, plain[part], 0, plain[part]);
        return weighted;
      });
      return { gram, mttkrp };
    },
    reduce: (whole, free) => reduceEquations(kernels, whole, free),
    endSweep() {
      const misfit = entries.measure();
      surrogate.adapt(entries.work);
      surrogate.advance(false);
      source.valuesChanged();
      return { ...misfit, drift: surrogate.drift };
    },
    measure: () => entries.measure(),
    tangent: entries.tangent(),
  };
}
