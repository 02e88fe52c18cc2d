import type { Covariance } from '../data/index.js';
import { DenseProducts } from '../data/index.js';
import type { Kernels, Matrix } from '../kernels/index.js';
import { outerOf, range } from '../kernels/index.js';
import { product } from '../tensor/shape.js';
import type { Cut } from './cut.js';
import { lengthOf, slabShape } from './cut.js';

/** The products that the starts take with a dense tensor, taken over its slabs. Every rank gets the whole result. */
export class SlabProducts extends DenseProducts {
  private readonly length: number;
  private readonly rows: number;
  /** The product of the lengths before the cut mode. */
  private readonly before: number;

  constructor(
    kernels: Kernels,
    private readonly cut: Cut,
    slab: Matrix,
  ) {
    super(kernels, cut.shape, slab);
    [this.length, this.rows, this.before] = [cut.shape[cut.mode], lengthOf(cut.own), outerOf(cut.shape, cut.mode)];
  }

  override contract(outer: number, weights: Matrix, out: Matrix): void {
    const { kernels, before, length, rows } = this;
    const contractsCut = outer <= before && outer * weights.rows >= before * length;
    // This rank's rows of whichever of the two runs through the cut mode.
    const whole = contractsCut ? weights : out;
    using part = kernels.scratch((whole.rows / length) * rows, whole.cols);
    out.fill(0);
    if (rows && contractsCut) {
      for (const [inWhole, inPart] of this.runs(weights, part, before / outer)) inPart.set(inWhole);
      super.contract(outer, part, out);
    } else if (rows) {
      super.contract(this.inSlab(outer), weights, part);
      for (const [inWhole, inPart] of this.runs(out, part, outer > before ? before : before / weights.rows))
        inWhole.set(inPart);
    }
    this.cut.world.sum(out.data);
  }

  override withCovariance<T>(mode: number, work: (apply: Covariance) => T): T {
    return work((basis, out) => {
      out.fill(0);
      if (mode === this.cut.mode) this.covarianceOfCut(basis, out);
      else if (this.rows) this.kernels.applyModeCovariance(this.values, outerOf(slabShape(this.cut), mode), basis, out);
      this.cut.world.sum(out.data);
    });
  }

  /** Writes this rank's rows of X (Xᵀ basis), by so few columns at a time that Xᵀ basis is no larger than a slab. */
  private covarianceOfCut(basis: Matrix, out: Matrix): void {
    const [{ kernels, values, before, rows }, { world, shape, own }] = [this, this.cut];
    const atOnce = Math.max(1, Math.floor(this.length / world.size));
    for (let first = 0; first < basis.cols; first += atOnce) {
      const places = range(Math.min(atOnce, basis.cols - first));
      using image = kernels.scratch((product(shape) / this.length) * places.length).fill(0);
      using part = kernels.scratch(rows, places.length);
      const [inPart, inBasis] = [0, first].map((offset) => kernels.intsOf(places.map((place) => place + offset)));
      if (rows) kernels.copyColumns(basis.rowRange(own.from, own.to), inBasis, part, inPart);
      if (rows) kernels.multiplyMode(values, before, part, true, image);
      world.sum(image.data);
      if (rows) kernels.contractOthers(values, image, before, part);
      if (rows) kernels.copyColumns(part, inPart, out.rowRange(own.from, own.to), inBasis);
    }
  }

  private inSlab(outer: number): number {
    return outer > this.before ? (outer / this.length) * this.rows : outer;
  }

  /** Pairs this rank's stretches of a matrix, whose rows run `repeats` times through the cut mode, with those of `part`. */
  private *runs(whole: Matrix, part: Matrix, repeats: number): Generator<Float64Array[]> {
    const slice = whole.size / repeats / this.length;
    const stretch = ({ data }: Matrix, first: number) => data.subarray(first * slice, (first + this.rows) * slice);
    for (let i = 0; i < repeats; i++)
      yield [stretch(whole, i * this.length + this.cut.own.from), stretch(part, i * this.rows)];
  }
}
