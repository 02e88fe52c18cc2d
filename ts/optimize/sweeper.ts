import type { Constraint } from '../constraints/constraint.js';
import type { Spec } from '../constraints/stack.js';
import { rowBlocks } from '../cp/modes.js';
import type { Spread } from '../cp/spread.js';
import type { DataContext } from '../data/least-squares.js';
import type { CpData, Misfit } from '../data/source.js';
import { type CpSolverOptions, type FitState, NO_CURVATURE, type UpdateFactory } from './updates/update.js';

export interface SweepContext extends DataContext {
  readonly modes: readonly Spec[];
  readonly constraints: readonly Constraint[];
  readonly options: CpSolverOptions;
  readonly state: FitState;
  readonly spread?: Spread;
}

/** Data, updates and constraints, paired up. */
export interface Sweeper {
  update(mode: number): void;
  endSweep(): Misfit;
  /** Tells the updates whether the sweep lowered the objective. */
  judge(improved: boolean): void;
  measure(): Misfit;
  stationarity(): number | undefined;
}

// In multiply-adds: the calls of one update take about ten microseconds, however small the data.
const UPDATE_OVERHEAD = 1e5;
// The kernels work on this many rows at once.
const FEWEST_ROWS = 32;

/** The one place where the three parts of a CP fit meet. None of them knows which of the others it is paired with. */
export function createSweeper<Problem>(
  context: SweepContext,
  data: CpData<Problem>,
  updateFor: (mode: number) => UpdateFactory<Problem>,
): Sweeper {
  const { kernels, factors, modes, constraints, updated, options, state, spread } = context;
  const { rank, shape } = factors;
  const blocksByMode = shape.map((rows, mode) => {
    if (!updated.includes(mode)) return [];
    const cheapSteps = (data.cost + UPDATE_OVERHEAD) / (Math.max(rows, FEWEST_ROWS) * rank * Math.max(rank, 8));
    const blocks =
      spread?.rowBlocks(mode, data.rowsAtOnce) ??
      rowBlocks(kernels, modes[mode], constraints[mode], rows, rank, data.rowsAtOnce);
    return blocks.map((block) => {
      const { free } = block.constraint;
      const size = { rows: block.to - block.from, cols: free?.columns.size ?? rank };
      const improve = updateFor(mode)({
        kernels: block.held?.kernels ?? kernels,
        constraint: free?.constraint ?? block.constraint,
        size,
        options,
        cheapSteps,
        state,
      });
      return { ...block, improve, factor: block.held?.factor ?? factors.matrices[mode].rowRange(block.from, block.to) };
    });
  });

  function update(mode: number): void {
    for (const {
      from,
      to,
      constraint: { free },
      improve,
      factor,
    } of blocksByMode[mode]) {
      const problem = data.subproblem(mode, from, to);
      if (!free) {
        improve(factor, problem);
        continue;
      }
      const part = kernels.temporary('free factor', factor.rows, free.columns.size);
      kernels.copyColumns(factor, free.columns, part, free.places);
      improve(part, data.reduce(problem, free));
      kernels.copyColumns(part, free.places, factor, free.columns);
    }
    factors.changed(mode);
  }

  /** The largest ‖A − prox(A − ∇/L)‖ / ‖A‖ over the modes. */
  function stationarity(): number | undefined {
    if (!data.tangent) return undefined;
    let worst = 0;
    // The last mode first, whose equations are still at hand.
    for (const mode of [...updated.slice(-1), ...updated.slice(0, -1)]) {
      let [moved, size] = [0, 0];
      for (const { from, to, constraint, factor, held } of blocksByMode[mode]) {
        const { gram, mttkrp } = data.tangent(mode, from, to);
        const step = 1 / Math.max(kernels.spectralNorm(gram), NO_CURVATURE);
        const next = kernels.temporary('factor', factor.rows, rank);
        kernels.gradientStep(next, factor, gram, mttkrp, step);
        constraint.prox(next, step);
        const { kernels: through = kernels, share = 1 } = held ?? {};
        moved += share * through.squaredDistance(next, factor);
        size += share * Math.max(through.dot(factor, factor), through.dot(next, next));
      }
      if (spread) [moved, size] = spread.sum([moved, size]);
      worst = Math.max(worst, Math.sqrt(moved / (size || 1)));
    }
    return Number.isFinite(worst) ? worst : undefined;
  }

  const listeners = blocksByMode.flat().flatMap(({ improve }) => improve.endSweep ?? []);
  const judge = (improved: boolean): void => {
    for (const listener of listeners) listener(improved);
  };
  return { update, judge, stationarity, endSweep: () => data.endSweep(), measure: () => data.measure() };
}
