import { encodeRule, NO_RULE } from '../../constraints/rule.js';
import { type Matrix, NONE } from '../../kernels/arrays.js';
import { columnSums } from '../../kernels/columns.js';
import type { Kernels } from '../../kernels/kernels.js';
import { sum } from '../../tensor/shape.js';
import { except } from '../groups.js';
import type { DataContext } from '../least-squares.js';
import { SliceLists } from '../mttkrp/slice-lists.js';
import { selectEntries } from '../observations.js';
import type { CpData, Misfit } from '../source.js';
import type { Entrywise } from './entrywise.js';

/** The gradient of a β-divergence as `positive` − `negative`, which gives a bound on it that splits by entries. */
export interface Majorant {
  readonly positive: Matrix;
  readonly negative: Matrix;
}

// Where nearly all of a component lies on missing entries, the rest must not cancel to 0: the update divides by it.
const ROUNDING = 1e-13;

type Part = (mode: number, out: Matrix) => void;

/** For each component, the sum of all entries of the outer product of the given factors' columns. */
const componentSums = (kernels: Kernels, matrices: readonly Matrix[]): number[] =>
  matrices.map((factor) => columnSums(kernels, factor)).reduce((a, b) => a.map((value, r) => value * b[r]));

/** The MTTKRP of a tensor that is 1 where the data is observed, which is KL's positive part. */
function observedPart({ kernels, observations, factors }: DataContext): Part {
  const listsOf = (indices: typeof observations.indices) => new SliceLists(kernels, { indices, values: NONE }, factors);
  if (observations.kind === 'listed') {
    const lists = listsOf(observations.indices);
    return (mode, out) => lists.mttkrp(mode, out);
  }
  const missing = observations.gaps
    ? listsOf(selectEntries(kernels, observations, observations.gaps, 'missing').indices)
    : undefined;
  const nonnegative = kernels.matrixOf(encodeRule({ ...NO_RULE, lower: 0 }));
  return (mode, out) => {
    const sums = componentSums(kernels, except(factors.matrices, mode));
    kernels.repeatRow(kernels.temporary('component sums', 1, factors.rank).set(sums), out);
    if (!missing) return;
    const absent = kernels.temporary('factor', out.rows, out.cols);
    missing.mttkrp(mode, absent);
    kernels.combine(out, 1, out, ROUNDING - 1, absent);
    kernels.proxRows(out, nonnegative, 0, NONE);
  };
}

function parts(context: DataContext, entries: Entrywise, beta: number): (mode: number, majorant: Majorant) => void {
  const { kernels, observations, factors } = context;
  const { values, gaps } = observations;
  const ones = beta === 1 ? observedPart(context) : undefined;
  if (ones && observations.kind !== 'dense') {
    const counts = new SliceLists(
      kernels,
      gaps ? selectEntries(kernels, observations, gaps, 'observed') : observations,
      factors,
    );
    return (mode, { positive, negative }) => {
      counts.ratios(mode, negative);
      ones(mode, positive);
    };
  }
  const powers = ones ? NONE : kernels.like(values);
  const contraction = ones ? undefined : entries.contractionOf(powers);
  return (mode, { positive, negative }) => {
    entries.predict();
    kernels.divergenceParts(values, entries.work, beta, powers);
    entries.contractWork(mode, negative);
    ones?.(mode, positive);
    contraction?.valuesChanged();
    contraction?.mttkrp(mode, positive);
  };
}

/** KL on sparse counts: at an unlisted zero the loss is the model's value, and those add up from the column sums. */
function measureSparse({ kernels, factors }: DataContext, entries: Entrywise): Misfit {
  const listed = entries.measure();
  const total = sum(componentSums(kernels, factors.matrices));
  const unlisted = Math.max(0, total - kernels.absoluteSum(entries.work));
  const unlistedSquares = Math.max(0, factors.normSquared() - kernels.dot(entries.work, entries.work));
  return { ...listed, loss: listed.loss + unlisted, squaredError: listed.squaredError + unlistedSquares };
}

/** The data under KL or another β-divergence. Sparse counts are touched only where they are listed. */
export function divergenceData(context: DataContext, entries: Entrywise, beta: number): CpData<Majorant> {
  const { kernels, observations, factors } = context;
  const write = parts(context, entries, beta);
  const spaces = [0, 1].map(() => kernels.matrix(Math.max(...factors.shape), factors.rank));
  const measure = (): Misfit => (observations.kind === 'sparse' ? measureSparse(context, entries) : entries.measure());
  function subproblem(mode: number): Majorant {
    const [positive, negative] = spaces.map((space) => space.rowRange(0, factors.shape[mode]));
    write(mode, { positive, negative });
    return { positive, negative };
  }
  return {
    rowsAtOnce: Infinity,
    cost: observations.values.size * factors.rank,
    subproblem,
    reduce(whole, { columns, places }) {
      const [positive, negative] = (['positive', 'negative'] as const).map((part) => {
        const kept = kernels.temporary(`free ${part}`, whole[part].rows, columns.size);
        kernels.copyColumns(whole[part], columns, kept, places);
        return kept;
      });
      return { positive, negative };
    },
    endSweep: measure,
    measure,
    tangent(mode) {
      const { positive, negative } = subproblem(mode);
      kernels.combine(positive, 1, positive, -1, negative);
      return entries.tangentTo(mode, positive);
    },
  };
}
