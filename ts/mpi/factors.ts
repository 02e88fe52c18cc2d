import { Factors } from '../data/factors.js';
import type { Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import type { Span } from '../tensor/shape.js';
import { type Cut, lengthOf, slabShape, within } from './cut.js';
import type { World } from './world.js';

/** The same kernels and memory, but for some of the calls. */
export function overriding(kernels: Kernels, calls: Partial<Kernels>): Kernels {
  const reserve = (bytes: number): void => kernels.reserve(bytes);
  return Object.create(kernels, Object.getOwnPropertyDescriptors({ ...calls, reserve }));
}

/**
 * Kernels for matrices whose rows are spread over the ranks: what they work out down the rows, they work out over all
 * ranks. This rank's matrices have the rows `held`, of which those in `own` count.
 */
export function acrossRanks(kernels: Kernels, world: World, held: Span, own: Span): Kernels {
  const { from, to } = within(own, held);
  const counted = (a: Matrix): Matrix => a.rowRange(from, to);
  const summed = (out: Matrix, write: () => void): void => {
    if (to > from) write();
    else out.fill(0);
    world.sum(out.data);
  };
  const total = (measure: () => number): number => world.total([to > from ? measure() : 0])[0];
  return overriding(kernels, {
    fillUniform: (out, low, high, seed, stream, offset) =>
      kernels.fillUniform(out, low, high, seed, stream, offset + held.from * out.cols),
    dot: (a, b) => total(() => kernels.dot(counted(a), counted(b))),
    squaredDistance: (a, b) => total(() => kernels.squaredDistance(counted(a), counted(b))),
    countNonzeros: (a) => total(() => kernels.countNonzeros(counted(a))),
    gram: (a, out) => summed(out, () => kernels.gram(counted(a), out)),
    columnDots: (a, b, out) => summed(out, () => kernels.columnDots(counted(a), counted(b), out)),
    columnSums: (a, out) => summed(out, () => kernels.columnSums(counted(a), out)),
    columnMagnitudes: (a, out) => summed(out, () => kernels.columnMagnitudes(counted(a), out)),
    columnPeaks(a, out) {
      if (to > from) kernels.columnPeaks(counted(a), out);
      else out.fill(0);
      const peaks = world.share(Array.from(out.data));
      out.set(
        peaks.reduce((best, next) => best.map((peak, r) => (Math.abs(next[r]) > Math.abs(peak) ? next[r] : peak))),
      );
    },
    // The updates' steps are only given rows that all count, or a stand-in that does not.
    halsRows: (...args) => summed(args[7], () => kernels.halsRows(...args)),
    halsColumns: (...args) => summed(args[7], () => kernels.halsColumns(...args)),
    multiplicativeStep: (...args) => summed(args[5], () => kernels.multiplicativeStep(...args)),
    admmRows: (...args) => summed(args[7], () => kernels.admmRows(...args)),
  });
}

/**
 * The rows that a rank holds of a factor that stays with its owners: its own, widened to whole blocks. A rank that owns
 * none holds the nearest block, so that it can go through the same steps as the others.
 */
export function heldRows({ from, to }: Span, length: number, blockRows: number): Span {
  const first = Math.floor(Math.min(from, length - 1) / blockRows);
  return { from: first * blockRows, to: Math.min(length, Math.max(first + 1, Math.ceil(to / blockRows)) * blockRows) };
}

/** The factors of the whole tensor, with just the rows `held` of the cut mode's. */
export class HeldFactors extends Factors {
  private readonly across: Kernels;

  constructor(
    kernels: Kernels,
    private readonly cut: Cut,
    rank: number,
    held: Span,
  ) {
    const matrices = cut.shape.with(cut.mode, lengthOf(held)).map((rows) => kernels.matrix(rows, rank));
    super(kernels, cut.shape, rank, matrices);
    this.across = acrossRanks(kernels, cut.world, held, cut.own);
  }

  override kernelsOf(mode: number): Kernels {
    return mode === this.cut.mode ? this.across : this.kernels;
  }
}

/** A view of the whole's factors as those of this rank's slab. Nothing in it involves the other ranks. */
export class SlabFactors extends Factors {
  private readonly cutMode: number;
  private seenStamp = -1;

  constructor(
    kernels: Kernels,
    private readonly whole: Factors,
    cut: Cut,
    held: Span,
  ) {
    const { from, to } = within(cut.own, held);
    super(
      kernels,
      slabShape(cut),
      whole.rank,
      whole.matrices.with(cut.mode, whole.matrices[cut.mode].rowRange(from, to)),
    );
    this.cutMode = cut.mode;
  }

  override stamp(from: number, to: number): number {
    return this.whole.stamp(from, to);
  }

  override stampWithout(mode: number): number {
    return this.whole.stampWithout(mode);
  }

  override gram(mode: number): Matrix {
    if (mode !== this.cutMode) return this.whole.gram(mode);
    const stamp = this.stamp(mode, mode + 1);
    if (stamp !== this.seenStamp) this.changed(mode);
    this.seenStamp = stamp;
    return super.gram(mode);
  }
}
