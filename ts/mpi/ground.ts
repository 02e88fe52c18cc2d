import { constraintOfRows } from '../constraints/create.js';
import type { Spec } from '../constraints/stack.js';
import { traitsOf } from '../constraints/traits.js';
import type { RowBlock } from '../cp/modes.js';
import type { CpProblem } from '../cp/options.js';
import { exportModel } from '../cp/output.js';
import type { Ground } from '../cp/solve.js';
import type { Spread } from '../cp/spread.js';
import { Factors } from '../data/factors.js';
import { stackRows } from '../data/least-squares.js';
import type { Layout } from '../data/observations.js';
import type { Matrix } from '../kernels/arrays.js';
import { range } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import type { CpNumbers } from '../model/cp-model.js';
import type { FitSettings } from '../optimize/options.js';
import type { Tensor } from '../tensor/input.js';
import type { Span } from '../tensor/shape.js';
import { type Cut, lengthOf, within } from './cut.js';
import { acrossRanks, HeldFactors, heldRows, SlabFactors } from './factors.js';
import { joinData } from './joined-data.js';
import { observeSlabs } from './observations.js';
import { wholeSparseCost } from './sparse-cost.js';
import { onWholeTensor } from './whole-start.js';

export interface SlabRequest {
  readonly cut: Cut;
  readonly kind: Layout['kind'];
  readonly slab?: Tensor;
  readonly problem: CpProblem;
  readonly settings: FitSettings;
}

function canStayWithOwners({ shape, mode }: Cut, { plan, solver, rank }: CpProblem): boolean {
  const { stack, addedNorm, wholeSimplex } = plan.specs[mode];
  // `auto` sweeps under `l0` a column at a time, and stops by how far the whole columns moved.
  const sweepsColumns = stack.l0 && solver === 'auto';
  // The other factor of a matrix is solved from this one itself, where that is smaller than its Gram matrix.
  const isRoot = shape.length === 2 && shape[mode] < rank;
  return traitsOf(stack).splitsByRows && !addedNorm && !wholeSimplex && !sweepsColumns && !isRoot;
}

/** One block that is solved in step with the other ranks or, where rows are solved a block at a time, those held. */
function blocksOf(kernels: Kernels, cut: Cut, plan: Spec, factor: Matrix, held: Span, rowsAtOnce: number): RowBlock[] {
  const { world, own } = cut;
  const block = (rows: Span, through: Kernels): RowBlock => {
    const { from, to } = within(rows, held);
    const share = rowsAtOnce === Infinity ? 1 / world.size : lengthOf(within(own, rows)) / lengthOf(rows);
    const constraint = constraintOfRows(kernels, plan, rows, factor.cols);
    return { ...rows, constraint, held: { factor: factor.rowRange(from, to), kernels: through, share } };
  };
  if (rowsAtOnce === Infinity) {
    const rows = heldRows(own, cut.shape[cut.mode], 1);
    return [block(rows, acrossRanks(kernels, world, rows, own))];
  }
  return range(Math.ceil(lengthOf(held) / rowsAtOnce)).map((i) => {
    const from = held.from + i * rowsAtOnce;
    return block({ from, to: Math.min(held.to, from + rowsAtOnce) }, kernels);
  });
}

function withRows({ weights, factors }: CpNumbers, mode: number, { from, to }: Span): CpNumbers {
  return { weights, factors: factors.with(mode, factors[mode].subarray(from * weights.length, to * weights.length)) };
}

/** Sets out this rank's slab and factors for the CP loop. Only rank 0's model has any numbers. */
export function groundOfSlab(request: SlabRequest, kernels: Kernels, init: Ground['init']): Ground {
  const { problem, settings } = request;
  const { rank, plan, solver } = problem;
  const generated = typeof init === 'string';
  const { cut, own, whole, warnings, keptRows } = observeSlabs(
    kernels,
    request.cut,
    request.kind,
    request.slab,
    plan.specs,
    generated,
  );
  const { world, mode, shape } = cut;
  const hasMissing = whole.kind === 'listed' || whole.gaps > 0;
  const staysWithOwners = canStayWithOwners(cut, problem);
  const held = heldRows(cut.own, shape[mode], !staysWithOwners ? shape[mode] : hasMissing ? stackRows(rank) : 1);
  const factors = staysWithOwners ? new HeldFactors(kernels, cut, rank, held) : new Factors(kernels, shape, rank);
  const cost =
    whole.kind === 'sparse' && solver === 'auto' ? wholeSparseCost(cut, whole, factors, settings) : undefined;
  const slab = lengthOf(cut.own)
    ? {
        kernels,
        // Step sizes go by the share of the entries that is observed, which must be that of the whole.
        observations: { ...own, count: (whole.count * lengthOf(cut.own)) / shape[mode] },
        factors: new SlabFactors(kernels, factors, cut, held),
        updated: problem.updated,
      }
    : undefined;
  const spread: Spread = {
    slab,
    sum: (values) => world.total(values),
    join: (build, state) =>
      joinData({ kernels, cut, factors, staysWithOwners, hasMissing, cost }, slab && build(slab), state),
    rowBlocks: (asked, rowsAtOnce) =>
      asked === mode && staysWithOwners
        ? blocksOf(kernels, cut, plan.specs[mode], factors.matrices[mode], held, rowsAtOnce)
        : undefined,
    onWhole: onWholeTensor(cut, held, settings),
  };
  return {
    observations: whole,
    factors,
    constraints: plan.specs.map((each, m) =>
      constraintOfRows(kernels, each, m === mode ? held : { from: 0, to: shape[m] }, rank),
    ),
    spread,
    init: generated ? init : withRows(init, mode, held),
    warnings,
    toModel(through, matrices) {
      const { from, to } = within(cut.own, held);
      const gathered = staysWithOwners ? world.gather(matrices[mode].rowRange(from, to).data, rank) : undefined;
      if (world.rank > 0) return { weights: new Float64Array(0), factors: [] };
      const all = gathered ? matrices.with(mode, through.borrow(gathered, rank)) : matrices;
      return exportModel(
        through,
        all,
        plan,
        keptRows.map((indices, m) => indices && { length: request.cut.shape[m], indices }),
      );
    },
  };
}
