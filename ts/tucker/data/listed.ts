import type { Observations } from '../../data/observations.js';
import type { Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';
import { contractOthers, multiplyMode, multiplyModes, type TuckerView } from '../../kernels/modes.js';
import type { Parts } from '../parts.js';
import { Entries } from './entries.js';
import type { Projection, TuckerData } from './types.js';

/** Observed entries only. Completed, they are an earlier model plus its sparse residual, and so never dense. */
export class ListedData implements TuckerData {
  readonly entries: Entries;
  readonly values: Matrix;
  private readonly residual: Matrix;
  private earlier?: TuckerView;
  private squares: number;

  constructor(
    private readonly kernels: Kernels,
    private readonly observations: Observations,
    private readonly parts: Parts,
  ) {
    this.entries = new Entries(kernels, observations.indices, parts);
    this.values = observations.values;
    this.residual = kernels.clone(this.values);
    this.squares = observations.normSquared;
  }

  project(mode: number): Projection {
    const { kernels, parts, earlier } = this;
    const sparse = this.entries.project(mode, this.residual);
    if (!earlier) return sparse;
    const overlap = (m: number, basis: Matrix): Matrix => {
      const out = kernels.temporary(`overlap ${m}`, basis.cols, parts.factor(m).cols);
      kernels.multiply(basis, true, earlier.factors[m] as Matrix, false, out);
      return out;
    };
    const overlaps = parts.factors.map((a, m) => (a && m !== mode ? overlap(m, a) : undefined));
    const partial = multiplyModes(kernels, earlier.core, overlaps, 'expand', 'earlier core');
    return {
      toCore(basis, out) {
        const { values } = multiplyMode(kernels, partial, mode, overlap(mode, basis), 'expand', 'earlier part');
        const result = sparse.toCore(basis, out);
        kernels.combine(out, 1, out, 1, values);
        return result;
      },
      toFactor(core, out) {
        const small = kernels.temporary(`overlap ${mode}`, partial.shape[mode], out.cols);
        const part = kernels.temporary('earlier part', out.rows, out.cols);
        const factor = earlier.factors[mode] as Matrix;
        kernels.multiply(factor, false, contractOthers(kernels, partial, core, mode, small), false, part);
        sparse.toFactor(core, out);
        kernels.combine(out, 1, out, 1, part);
      },
    };
  }

  normSquared(): number {
    return this.squares;
  }

  complete(): number {
    const { kernels, parts, residual } = this;
    this.earlier ??= parts.snapshot();
    parts.saveTo(this.earlier);
    this.entries.predict(residual);
    this.squares = this.observations.normSquared + parts.normSquared() - kernels.dot(residual, residual);
    kernels.combine(residual, 1, this.values, -1, residual);
    return kernels.dot(residual, residual);
  }

  measure(): number {
    const model = this.entries.predict(this.kernels.temporary('predictions', this.values.size));
    return this.kernels.squaredDistance(this.values, model);
  }
}
