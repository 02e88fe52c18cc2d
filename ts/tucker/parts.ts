import { type Ints, type Matrix, NONE } from '../kernels/arrays.js';
import { columnNorms, reciprocal, scaleColumns } from '../kernels/columns.js';
import type { Kernels } from '../kernels/kernels.js';
import { type Block, type ModeMatrices, rearrangeSlices, type TuckerView } from '../kernels/modes.js';
import { coreShapeOf, type Ranks } from '../model/tucker-constraints.js';
import { product, type Shape } from '../tensor/shape.js';

/** The model under fit, with the Gram matrices of its factors. */
export class Parts implements TuckerView {
  readonly core: Block;
  readonly factors: ModeMatrices;
  /** The modes that have a factor. */
  readonly compressed: readonly number[];
  /** Per mode, a number that changes whenever the factor does. */
  readonly versions: number[];
  private readonly coreLengths: Ints;
  private readonly grams: Matrix[] = [];
  private readonly gramVersions: number[] = [];

  constructor(
    private readonly kernels: Kernels,
    readonly shape: Shape,
    ranks: Ranks,
  ) {
    const coreShape = coreShapeOf(shape, ranks);
    this.core = { shape: coreShape, values: kernels.matrix(product(coreShape)) };
    this.coreLengths = kernels.intsOf(coreShape);
    this.factors = ranks.map((rank, mode) => (rank === null ? undefined : kernels.matrix(shape[mode], rank)));
    this.compressed = ranks.flatMap((rank, mode) => (rank === null ? [] : [mode]));
    this.versions = shape.map(() => 0);
    for (const mode of this.compressed) this.grams[mode] = kernels.matrix(coreShape[mode], coreShape[mode]);
  }

  /** The factor of a compressed mode. */
  factor(mode: number): Matrix {
    return this.factors[mode] as Matrix;
  }

  /** To be called after writing to a factor. */
  changed(mode: number): void {
    this.versions[mode]++;
  }

  gram(mode: number): Matrix {
    if (this.gramVersions[mode] !== this.versions[mode]) this.kernels.gram(this.factor(mode), this.grams[mode]);
    this.gramVersions[mode] = this.versions[mode];
    return this.grams[mode];
  }

  /** Multiplies a tensor of the core's shape along each mode by a square matrix, or `NONE`. `out` may be `values`. */
  multiplyCore(values: Matrix, matrices: readonly Matrix[], transposed: boolean, out: Matrix): void {
    this.kernels.multiplyCore(values, this.coreLengths, matrices, transposed, out);
  }

  /** The Kronecker product of the Gram matrices, but for a skipped mode's, applied to a core. Valid until the next. */
  applyGrams(core = this.core.values, skipped = -1): Matrix {
    const grams = this.factors.map((factor, mode) => (factor && mode !== skipped ? this.gram(mode) : NONE));
    const image = this.kernels.temporary('core image', core.size);
    this.multiplyCore(core, grams, false, image);
    return image;
  }

  /** ‖model‖², with another core if one is given. */
  normSquared(core = this.core.values): number {
    return this.kernels.dot(core, this.applyGrams(core));
  }

  /** Divides the columns of a factor by `scales`, their norms by default, and multiplies the core to match. */
  moveScaleToCore(mode: number, scales = columnNorms(this.kernels, this.factor(mode))): void {
    scaleColumns(this.kernels, this.factor(mode), scales.map(reciprocal));
    rearrangeSlices(this.kernels, this.core, mode, scales);
    this.changed(mode);
  }

  /** A copy in new memory. */
  snapshot(): TuckerView {
    const { kernels, core, factors } = this;
    return {
      core: { ...core, values: kernels.clone(core.values) },
      factors: factors.map((a) => a && kernels.clone(a)),
    };
  }

  saveTo({ core, factors }: TuckerView): void {
    core.values.set(this.core.values);
    for (const mode of this.compressed) factors[mode]?.set(this.factor(mode));
  }

  restoreFrom({ core, factors }: TuckerView): void {
    this.core.values.set(core.values);
    for (const mode of this.compressed) {
      this.factor(mode).set(factors[mode] as Matrix);
      this.changed(mode);
    }
  }
}
