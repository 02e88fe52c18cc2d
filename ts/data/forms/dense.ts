// Where a pass is this much work, and the factors are small beside the tensor, it pays to look for dead components.

import type { Matrix } from '../../kernels/index.js';
import { sum } from '../../tensor/shape.js';
import type { Factors } from '../factors.js';
import type { LeastSquares } from '../least-squares.js';
import { Complete, withGaps } from '../least-squares.js';
import { PassSpace } from '../mttkrp/dense-tree.js';
import { LiveComponents } from '../mttkrp/live-components.js';
import { RoundedTensor } from '../mttkrp/rounded-tensor.js';
import { peakOf } from '../observations.js';
import { DenseProducts } from '../products.js';
import { StoredSource } from '../source.js';
import type { Contraction } from '../subproblems.js';

const WORTH_NARROWING = { cost: 2e6, entriesPerFactorEntry: 50 };

/** Every entry is stored, and NaN marks a missing one. */
export class DenseSource extends StoredSource {
  private readonly space = new PassSpace(this.kernels);

  private rounded?: RoundedTensor;

  products(values?: Matrix): DenseProducts {
    const { kernels, factors, space } = this;
    if (values) return new DenseProducts(kernels, factors.shape, values, space);
    this.rounded ??= new RoundedTensor(kernels, this.zeroFilled(), peakOf(this.observations), this.precision);
    return new DenseProducts(kernels, factors.shape, this.zeroFilled(), space, this.rounded);
  }

  leastSquares(values?: Matrix): LeastSquares {
    const { factors, observations, updated } = this;
    const [products, { size }] = [this.products(values), observations.values];
    const create = (own: Factors): Contraction => products.contraction(own, updated);
    const { cost, entriesPerFactorEntry } = WORTH_NARROWING;
    const narrows = size * factors.rank >= cost && size >= entriesPerFactorEntry * sum(factors.shape) * factors.rank;
    const contraction = narrows ? new LiveComponents(factors, create) : create(factors);
    return withGaps(observations, new Complete(factors, contraction));
  }

  contractionOf(values: Matrix): Contraction {
    return this.products(values).contraction(this.factors);
  }

  predict(matrices: readonly Matrix[], out: Matrix): void {
    this.kernels.reconstruct(matrices, out);
  }

  squaredError(): readonly [number] {
    return [this.kernels.denseResidual(this.observations.values, this.factors.matrices)];
  }
}
