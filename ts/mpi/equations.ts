import type { Equations, Factors } from '../data/index.js';
import { rootOf } from '../data/index.js';
import type { Matrix } from '../kernels/index.js';
import type { Span } from '../tensor/shape.js';
import { sum, within } from '../tensor/shape.js';
import type { Cut } from './cut.js';
import { lengthOf } from './cut.js';
import { HeldFactors, heldRows } from './factors.js';

type Source = (mode: number, from: number, to: number) => Equations;

/** What the ranks know alike about their data. */
interface Joint {
  readonly cut: Cut;
  readonly factors: Factors;
  readonly missing: boolean;
  readonly rowsAtOnce: number;
}

/** The normal equations of the whole tensor, from those of the slabs. A rank without a slab has no `source`. */
export function joinEquations({ cut, factors, missing, rowsAtOnce }: Joint, source?: Source): Source {
  const [{ world, own }, { kernels, rank }] = [cut, factors];
  const perRow = rowsAtOnce < Infinity;
  // Missing entries without a Gram matrix per row are filled in by surrogate data, which every rank has to move on.
  const follows = missing && !perRow;
  const [repeated, joined] = [kernels.workspace(), kernels.workspace()];
  /** The equations of the first and the last block that this rank holds. */
  let edges: Float64Array[] = [];

  /** Room for the equations of some rows, in one piece so that they can be summed in one message. */
  function roomFor(rows: number): Equations & { both: Matrix } {
    const gramRows = perRow ? rows * rank : rank;
    const both = joined(gramRows + rows, rank);
    return { both, gram: both.rowRange(0, gramRows), mttkrp: both.rowRange(gramRows, both.rows) };
  }

  /** The slab's equations for some of its rows. A slab with no missing entry has one Gram matrix, which is repeated. */
  function ofSlab(mode: number, { from, to }: Span): Equations | undefined {
    const part = to > from ? source?.(mode, from, to) : undefined;
    if (!part || !perRow || part.gram.rows === (to - from) * rank) return part;
    const stack = repeated(to - from, rank * rank);
    kernels.repeatRow(part.gram.reshape(1, rank * rank), stack);
    return { ...part, gram: stack.reshape((to - from) * rank, rank) };
  }

  /** For rows that every rank holds. */
  function summed(mode: number, block: Span): Equations {
    const isCut = mode === cut.mode;
    const { both, gram, mttkrp } = roomFor(lengthOf(block));
    const part = ofSlab(mode, isCut ? within(block, own) : block);
    const { from, to } = within(isCut ? own : block, block);
    if (isCut || !part) both.fill(0);
    // The cut mode's one Gram matrix is the same in every slab, and is taken from the first.
    if (part && (perRow || from === 0)) gram.rowRange(from * rank, gram.rows).set(part.gram);
    if (part) mttkrp.rowRange(from, to).set(part.mttkrp);
    world.sum(both.data);
    const follow = (smooth: Matrix, again: boolean): void => {
      part?.follow?.(smooth.rowRange(from, to), again);
      if (!again) return;
      mttkrp.fill(0);
      if (part) mttkrp.rowRange(from, to).set(part.mttkrp);
      world.sum(mttkrp.data);
    };
    return { gram, mttkrp, follow: follows ? follow : undefined };
  }

  /** For the row that stands in on a rank that owns none. */
  function standIn(): Equations {
    const { gram, mttkrp } = roomFor(1);
    factors.gramWithout(cut.mode, gram);
    return { gram, mttkrp: mttkrp.fill(0), follow: follows ? () => {} : undefined };
  }

  /** The first and the last block of those that go with a slab; only these can reach into another slab. */
  function edgeBlocks(slab: Span): Span[] {
    const { from, to } = heldRows(slab, cut.shape[cut.mode], rowsAtOnce);
    const starts = new Set([from, Math.floor((to - 1) / rowsAtOnce) * rowsAtOnce]);
    return Array.from(starts, (start) => ({ from: start, to: Math.min(to, start + rowsAtOnce) }));
  }

  /** Gives each rank the Gram matrices and the MTTKRP of all the rows of its edge blocks. */
  function swapEdges(blocks: readonly Span[]): Float64Array[] {
    const counts = blocks.map((block) => lengthOf(within(block, own)));
    const [rows, widths] = [sum(counts), [rank ** 2, rank]];
    const sent = widths.map((width) => new Float64Array(rows * width));
    for (const [i, block] of blocks.entries()) {
      const part = ofSlab(cut.mode, within(block, own));
      if (part)
        for (const [k, { data }] of [part.gram, part.mttkrp].entries()) sent[k].set(data, i * counts[0] * widths[k]);
    }
    const spanFor = (other: number): Span => {
      const [first, last] = blocks.map((block) => edgeBlocks(cut.spans[other]).some(({ from }) => from === block.from));
      return { from: first ? 0 : counts[0], to: last ? rows : counts[0] };
    };
    return sent.map((numbers, k) => world.exchange(numbers, spanFor, widths[k]));
  }

  /**
   * The rows of a block share their step size and their stopping rule. So that these are as in one process, each rank
   * that owns a part of a block solves all of it. The blocks are asked for in order.
   */
  function ofHeldBlock(block: Span): Equations {
    const blocks = edgeBlocks(own);
    const edge = blocks.findIndex(({ from }) => from === block.from);
    if (edge === 0) edges = swapEdges(blocks);
    if (edge < 0) return ofSlab(cut.mode, within(block, own)) as Equations;
    const { gram, mttkrp } = roomFor(lengthOf(block));
    const take = (out: Matrix, all: Float64Array, width: number) =>
      out.set(all.subarray(edge * rowsAtOnce * width).subarray(0, out.size));
    return { gram: take(gram, edges[0], rank ** 2), mttkrp: take(mttkrp, edges[1], rank) };
  }

  return (mode, from, to) => {
    const isOwned = mode === cut.mode && factors instanceof HeldFactors;
    if (isOwned && perRow) return ofHeldBlock({ from, to });
    const equations = isOwned ? (ofSlab(mode, within(own, own)) ?? standIn()) : summed(mode, { from, to });
    return { ...equations, root: missing ? undefined : rootOf(factors, mode) };
  };
}
