import type { Factors } from '../data/factors.js';
import { reduceEquations, rootOf } from '../data/least-squares.js';
import type { CpData, Equations, Misfit } from '../data/source.js';
import type { Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import type { FitState } from '../optimize/updates/update.js';
import type { Span } from '../tensor/shape.js';
import { type Cut, lengthOf, within } from './cut.js';
import { heldRows } from './factors.js';

type Source = (mode: number, from: number, to: number) => Equations;

/** What the ranks know alike about their data. */
export interface Joint {
  readonly kernels: Kernels;
  readonly cut: Cut;
  readonly factors: Factors;
  /** Whether the cut mode's rows stay with their owners. */
  readonly staysWithOwners: boolean;
  readonly hasMissing: boolean;
  /** Of the whole, where it is not the sum of the slabs' costs. */
  readonly cost?: number;
}

/** The normal equations of the whole tensor, from those of the slabs. A rank without a slab has no `source`. */
class JoinedEquations {
  private readonly hasStacks: boolean;
  /** The equations of the first and the last block that this rank holds. */
  private edges?: { readonly grams: Float64Array; readonly sums: Float64Array };

  constructor(
    private readonly joint: Joint,
    private readonly rowsAtOnce: number,
    private readonly source?: Source,
  ) {
    this.hasStacks = rowsAtOnce < Infinity;
  }

  of(mode: number, block: Span): Equations {
    const { cut, factors, staysWithOwners, hasMissing } = this.joint;
    const isOwned = mode === cut.mode && staysWithOwners;
    if (isOwned && this.hasStacks) return this.ofHeldBlock(block);
    const equations = isOwned ? this.ofOwnRows() : this.summed(mode, block);
    return hasMissing ? equations : { ...equations, root: rootOf(factors, mode) };
  }

  /** Missing entries without a Gram matrix per row are filled in by a surrogate, which every rank has to move on. */
  private get follows(): boolean {
    return this.joint.hasMissing && !this.hasStacks;
  }

  /** A slab with no missing entry has one Gram matrix, where the other slabs have one per row. */
  private asStack(gram: Matrix, rows: number): Matrix {
    const { kernels } = this.joint;
    if (gram.rows === rows * gram.cols) return gram;
    const stack = kernels.temporary('repeated gram', rows, gram.size);
    kernels.repeatRow(gram.reshape(1, gram.size), stack);
    return stack.reshape(rows * gram.cols, gram.cols);
  }

  /** The slab's equations for its part of a block of the cut mode, if it has one. */
  private ownPart(block: Span): Equations | undefined {
    const { mode, own } = this.joint.cut;
    const { from, to } = within(block, own);
    const part = to > from ? this.source?.(mode, from, to) : undefined;
    return part && this.hasStacks ? { ...part, gram: this.asStack(part.gram, to - from) } : part;
  }

  /** For rows that every rank holds. */
  private summed(mode: number, block: Span): Equations {
    const { kernels, cut, factors } = this.joint;
    const { rank } = factors;
    const rows = lengthOf(block);
    const isCut = mode === cut.mode;
    const gramRows = this.hasStacks ? rows * rank : rank;
    const both = kernels.temporary('joined equations', gramRows + rows, rank);
    const [gram, mttkrp] = [both.rowRange(0, gramRows), both.rowRange(gramRows, both.rows)];
    const part = isCut ? this.ownPart(block) : this.source?.(mode, block.from, block.to);
    const { from, to } = isCut ? within(cut.own, block) : { from: 0, to: rows };
    const placeMttkrp = (): void => {
      if (isCut || !part) mttkrp.fill(0);
      if (part) mttkrp.rowRange(from, to).set(part.mttkrp);
    };
    if (isCut || !part) gram.fill(0);
    if (part && this.hasStacks) gram.rowRange(from * rank, to * rank).set(this.asStack(part.gram, to - from));
    // The cut mode's one Gram matrix is the same in every slab, and is taken from the first.
    else if (part && from === 0) gram.set(part.gram);
    placeMttkrp();
    cut.world.sum(both.data);
    const follow = (smooth: Matrix, again: boolean): void => {
      part?.follow?.(smooth.rowRange(from, to), again);
      if (!again) return;
      placeMttkrp();
      cut.world.sum(mttkrp.data);
    };
    return { gram, mttkrp, follow: this.follows ? follow : undefined };
  }

  /** A rank that owns no row gets equations for its stand-in. */
  private ofOwnRows(): Equations {
    const { kernels, cut, factors } = this.joint;
    const { rank } = factors;
    const { gram, mttkrp, follow } = this.ownPart(cut.own) ?? {
      gram: factors.gramWithout(cut.mode, kernels.temporary('stand-in gram', rank, rank)),
      mttkrp: kernels.temporary('stand-in mttkrp', 1, rank).fill(0),
      follow: this.follows ? (): void => {} : undefined,
    };
    return { gram, mttkrp, follow };
  }

  /** The first and the last block of those that go with a slab; only these can reach into another slab. */
  private edgeBlocks(slab: Span): Span[] {
    const { shape, mode } = this.joint.cut;
    const { from, to } = heldRows(slab, shape[mode], this.rowsAtOnce);
    const last = Math.floor((to - 1) / this.rowsAtOnce) * this.rowsAtOnce;
    return last === from
      ? [{ from, to }]
      : [
          { from, to: from + this.rowsAtOnce },
          { from: last, to },
        ];
  }

  /** Gives each rank the equations of all the rows of its edge blocks. */
  private swapEdges(blocks: readonly Span[]): NonNullable<JoinedEquations['edges']> {
    const { world, own, spans } = this.joint.cut;
    const { rank } = this.joint.factors;
    const counts = blocks.map((block) => lengthOf(within(block, own)));
    const rows = counts[0] + (counts[1] ?? 0);
    const [grams, sums] = [new Float64Array(rows * rank ** 2), new Float64Array(rows * rank)];
    blocks.forEach((block, i) => {
      const part = this.ownPart(block);
      if (part) grams.set(part.gram.data, i * counts[0] * rank ** 2);
      if (part) sums.set(part.mttkrp.data, i * counts[0] * rank);
    });
    const spanFor = (other: number): Span => {
      const theirs = this.edgeBlocks(spans[other]);
      const [first, last] = blocks.map((block) => theirs.some(({ from }) => from === block.from));
      return { from: first ? 0 : counts[0], to: last ? rows : counts[0] };
    };
    return { grams: world.exchange(grams, spanFor, rank ** 2), sums: world.exchange(sums, spanFor, rank) };
  }

  /**
   * The rows of a block share their step size and their stopping rule. So that these are as in one process, each rank
   * that owns a part of a block solves all of it. The blocks are asked for in order.
   */
  private ofHeldBlock(block: Span): Equations {
    const { kernels, cut, factors } = this.joint;
    const { rank } = factors;
    const blocks = this.edgeBlocks(cut.own);
    const edge = blocks.findIndex(({ from }) => from === block.from);
    if (edge === 0) this.edges = this.swapEdges(blocks);
    if (edge < 0 || !this.edges) return this.ownPart(block) as Equations;
    const [skipped, rows] = [edge * this.rowsAtOnce, lengthOf(block)];
    const take = (name: string, all: Float64Array, width: number): Matrix =>
      kernels.temporary(name, (rows * width) / rank, rank).set(all.subarray(skipped * width, (skipped + rows) * width));
    return { gram: take('edge grams', this.edges.grams, rank ** 2), mttkrp: take('edge sums', this.edges.sums, rank) };
  }
}

/** The data of the whole tensor, from that of each rank's slab. */
export function joinData(joint: Joint, slab: CpData | undefined, state: FitState): CpData {
  const { kernels, cut } = joint;
  const { world } = cut;
  const rowsAtOnce = -world.max(Float64Array.of(-(slab?.rowsAtOnce ?? Infinity)))[0];
  const joined = (source?: Source): Source => {
    const equations = new JoinedEquations(joint, rowsAtOnce, source);
    return (mode, from, to) => equations.of(mode, { from, to });
  };
  const total = (own: Misfit = { loss: 0, squaredError: 0, noise: 0 }): Misfit => {
    const [loss, squaredError, noise, unsettled] = world.total([
      own.loss,
      own.squaredError,
      own.noise,
      +state.unsettled,
    ]);
    state.unsettled = unsettled > 0;
    return { loss, squaredError, noise };
  };
  return {
    rowsAtOnce,
    cost: joint.cost ?? world.total([slab?.cost ?? 0])[0],
    subproblem: joined(slab?.subproblem),
    tangent: joined(slab?.tangent),
    reduce: (whole, free) => reduceEquations(kernels, whole, free),
    endSweep: () => total(slab?.endSweep()),
    measure: () => total(slab?.measure()),
  };
}
