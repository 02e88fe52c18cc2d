import type { Kernels, Matrix } from '../../kernels/index.js';
import type { Precision } from '../precision.js';

/** In multiply-adds per entry: what it costs to make the copy, and the least that a pass in float32 saves. */
const COPY_COST = 30;
const LEAST_SAVING = 6;

/** A dense tensor's copy in float32. It is made once the passes without it have cost as much more as the copy will. */
export class RoundedTensor {
  private copy?: Matrix;
  private forgone = 0;

  constructor(
    private readonly kernels: Kernels,
    private readonly values: Matrix,
    private readonly peak: number,
    private readonly precision: Precision,
  ) {}

  contract(outer: number, weights: Matrix, out: Matrix): void {
    const { kernels, values, peak } = this;
    if (this.precision.rough) this.forgone += Math.max(LEAST_SAVING, weights.cols / 2);
    if (!this.precision.rough || this.forgone < COPY_COST) kernels.contractModes(values, outer, weights, out);
    else {
      if (!this.copy) {
        this.copy = kernels.matrix(Math.ceil(values.size / 2));
        kernels.roundTensor(values, peak, this.copy);
      }
      kernels.contractRounded(this.copy, peak, outer, weights, out);
    }
  }
}
