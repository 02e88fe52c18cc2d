import type { StartingContext } from '../cp/starts/context.js';
import { randomStart } from '../cp/starts/random.js';
import { Factors } from '../data/factors.js';
import { zeroFilled } from '../data/least-squares.js';
import type { Layout } from '../data/observations.js';
import { Matrix, OwnCells } from '../kernels/arrays.js';
import { range } from '../kernels/columns.js';
import { type Kernels, withKernels } from '../kernels/kernels.js';
import type { FitSettings } from '../optimize/options.js';
import type { Span } from '../tensor/shape.js';
import { product } from '../tensor/shape.js';
import { type Cut, lengthOf } from './cut.js';
import { overriding } from './factors.js';

/** The two passes that the starts make over a dense tensor, made over its slabs. Every rank gets the whole result. */
class Passes {
  private readonly length: number;
  private readonly rows: number;
  /** The product of the lengths before the cut mode. */
  private readonly before: number;

  constructor(
    private readonly kernels: Kernels,
    private readonly cut: Cut,
    private readonly slab: Matrix,
  ) {
    this.length = cut.shape[cut.mode];
    this.rows = lengthOf(cut.own);
    this.before = product(cut.shape.slice(0, cut.mode));
  }

  contract(outer: number, weights: Matrix, out: Matrix): void {
    const { kernels, slab, before } = this;
    out.fill(0);
    if (this.rows && this.spansCut(outer, weights.rows)) {
      kernels.contractModes(slab, outer, this.ownPart(weights, before / outer), out);
    } else if (this.rows) {
      const part = this.roomForPart(out);
      kernels.contractModes(slab, this.inSlab(outer), weights, part);
      this.place(part, out, outer > before ? before : before / weights.rows);
    }
    this.cut.world.sum(out.data);
  }

  covariance(outer: number, basis: Matrix, out: Matrix): void {
    out.fill(0);
    if (this.spansCut(outer, basis.rows)) this.covarianceOfCut(basis, out);
    else if (this.rows) this.kernels.applyModeCovariance(this.slab, this.inSlab(outer), basis, out);
    this.cut.world.sum(out.data);
  }

  /** Writes this rank's rows of X (Xᵀ basis), by so few columns at a time that Xᵀ basis is no larger than a slab. */
  private covarianceOfCut(basis: Matrix, out: Matrix): void {
    const { kernels, slab, before, rows } = this;
    const { world, shape, own } = this.cut;
    const atOnce = Math.max(1, Math.floor(this.length / world.size));
    for (let first = 0; first < basis.cols; first += atOnce) {
      const places = range(Math.min(atOnce, basis.cols - first));
      const image = kernels.temporary('projected slabs', (product(shape) / this.length) * places.length).fill(0);
      const part = kernels.temporary('own columns', rows, places.length);
      const [inPart, inBasis] = [0, first].map((offset) => kernels.intsOf(places.map((place) => place + offset)));
      if (rows) {
        kernels.copyColumns(basis.rowRange(own.from, own.to), inBasis, part, inPart);
        kernels.multiplyMode(slab, before, part, true, image);
      }
      world.sum(image.data);
      if (!rows) continue;
      kernels.contractOthers(slab, image, before, part);
      kernels.copyColumns(part, inPart, out.rowRange(own.from, own.to), inBasis);
    }
  }

  /** Whether the cut mode is among those whose lengths multiply to `middle`, after `outer`. */
  private spansCut(outer: number, middle: number): boolean {
    return outer <= this.before && outer * middle >= this.before * this.length;
  }

  private inSlab(outer: number): number {
    return outer > this.before ? (outer / this.length) * this.rows : outer;
  }

  private roomForPart({ rows, cols }: Matrix): Matrix {
    return this.kernels.temporary('own part', (rows / this.length) * this.rows, cols);
  }

  /** Where this rank's entries lie in a matrix whose rows run `repeats` times through the cut mode. */
  private *runs(whole: Matrix, repeats: number): Generator<Span> {
    const slice = whole.size / repeats / this.length;
    for (let i = 0; i < repeats; i++)
      yield { from: (i * this.length + this.cut.own.from) * slice, to: (i * this.length + this.cut.own.to) * slice };
  }

  private ownPart(whole: Matrix, repeats: number): Matrix {
    const part = this.roomForPart(whole);
    let at = 0;
    for (const { from, to } of this.runs(whole, repeats)) {
      part.data.set(whole.data.subarray(from, to), at);
      at += to - from;
    }
    return part;
  }

  private place(part: Matrix, whole: Matrix, repeats: number): void {
    let at = 0;
    for (const { from, to } of this.runs(whole, repeats)) {
      whole.data.set(part.data.subarray(at, at + to - from), from);
      at += to - from;
    }
  }
}

/**
 * `Spread.onWhole`. The start is given a stand-in for the tensor, which has its size but no entries, and kernels that
 * know to read the slabs instead. Its memory is given back before the fit.
 */
export const onWholeTensor =
  (cut: Cut, held: Span, settings: FitSettings) =>
  <T>(context: StartingContext, start: (whole: StartingContext, data: Layout) => T): T =>
    withKernels(settings, (own) => {
      const { rank, shape, matrices } = context.factors;
      const slab = context.spread?.slab?.observations;
      const passes = new Passes(own, cut, slab ? own.borrow(zeroFilled(context.kernels, slab).data) : own.matrix(0));
      const values = new Matrix(new OwnCells(new Float64Array(0)), product(shape), 1);
      const kernels = overriding(own, {
        contractModes: (x, ...rest) => (x === values ? passes.contract(...rest) : own.contractModes(x, ...rest)),
        applyModeCovariance: (x, ...rest) =>
          x === values ? passes.covariance(...rest) : own.applyModeCovariance(x, ...rest),
      });
      const observations = { ...context.observations, values };
      const whole = {
        ...context,
        kernels,
        observations,
        factors: new Factors(kernels, shape, rank),
        spread: undefined,
      };
      randomStart(whole);
      const result = start(whole, observations);
      whole.factors.matrices.forEach((factor, mode) => {
        matrices[mode].set(mode === cut.mode ? factor.rowRange(held.from, held.to) : factor);
      });
      return result;
    });
