import type { Equations } from '../../data/source.js';
import type { Ints, Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';
import { entryTree, factorList, shortestMode } from '../../kernels/modes.js';
import { product } from '../../tensor/shape.js';
import type { Parts } from '../parts.js';
import type { Projection } from './types.js';

/** A list of coordinates, with the products of the model at them. A mode's tree is built on first use. */
export class Entries {
  private readonly trees: number[] = [];

  constructor(
    private readonly kernels: Kernels,
    private readonly indices: readonly Ints[],
    private readonly parts: Parts,
  ) {}

  /** The projection of the tensor that has `values` here, and zeros elsewhere. */
  project(mode: number, values: Matrix): Projection {
    const { kernels, parts } = this;
    const tree = this.tree(mode);
    const width = product(parts.compressed.map((m) => (m === mode ? 1 : parts.core.shape[m])));
    const rows = kernels.temporary('subtensors', kernels.countSubtensors(tree), width);
    kernels.projectSubtensors(tree, values, factorList(parts.factors), rows);
    return {
      toCore(basis, out) {
        kernels.projectionToCore(tree, rows, basis, out);
        return { shape: parts.core.shape.with(mode, basis.cols), values: out };
      },
      toFactor: (core, out) => kernels.projectionToFactor(tree, rows, core.values, out),
    };
  }

  /** The model's values, with another core if one is given. */
  predict(out: Matrix, core = this.parts.core.values): Matrix {
    const { factors } = this.parts;
    this.kernels.predictTuckerEntries(this.tree(shortestMode(factors)), core, factorList(factors), out);
    return out;
  }

  /** Each row's own normal equations, for data that is observed here and nowhere else. */
  rowEquations(mode: number, values: Matrix): Equations {
    const { kernels, parts } = this;
    const { rows, cols } = parts.factor(mode);
    const gram = kernels.temporary('row grams', rows * cols, cols);
    const mttkrp = kernels.temporary('factor target', rows, cols);
    kernels.tuckerRowEquations(this.tree(mode), values, parts.core.values, factorList(parts.factors), gram, mttkrp);
    return { gram, mttkrp };
  }

  private tree(mode: number): number {
    this.trees[mode] ??= entryTree(this.kernels, this.indices, this.parts.shape, this.parts.factors, mode);
    return this.trees[mode];
  }
}
