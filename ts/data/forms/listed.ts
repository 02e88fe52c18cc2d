import type { Matrix } from '../../kernels/index.js';
import type { LeastSquares } from '../least-squares.js';
import { stackCost, stackRows } from '../least-squares.js';
import { SliceLists } from '../mttkrp/slice-lists.js';
import { selectEntries } from '../observations.js';
import type { Products } from '../products.js';
import { listProducts } from '../products.js';
import { StoredSource } from '../source.js';
import type { Contraction } from '../subproblems.js';

/** Only the listed entries are observed. */
export class ListedSource extends StoredSource {
  /** The stored entries by slice. They are sorted once, for all that use them. */
  readonly lists = new SliceLists(this.observations, this.factors);
  private observed?: SliceLists;

  products(): Products {
    return listProducts(this.kernels, { ...this.observations, values: this.zeroFilled() });
  }

  protected override ownContraction(): Contraction {
    return this.observations.kind === 'listed' ? this.lists : super.ownContraction();
  }

  /** Each row's equations come from its own entries. */
  leastSquares(values?: Matrix): LeastSquares {
    const { kernels, factors, observations } = this;
    const lists = values ? this.contractionOf(values) : this.lists;
    const [grams, sums] = [kernels.workspace(), kernels.workspace()];
    return {
      rowsAtOnce: stackRows(factors.rank),
      cost: stackCost(observations.values.size, factors),
      valuesChanged: () => lists.valuesChanged(),
      equations(mode, from, to) {
        const [gram, mttkrp] = [grams((to - from) * factors.rank, factors.rank), sums(to - from, factors.rank)];
        lists.grams(mode, from, gram, mttkrp);
        return { gram, mttkrp };
      },
    };
  }

  contractionOf(values: Matrix): SliceLists {
    return new SliceLists({ ...this.observations, values }, this.factors, true);
  }

  predict(matrices: readonly Matrix[], out: Matrix): void {
    this.kernels.predictEntries(this.observations.indices, matrices, out);
  }

  squaredError(): readonly [number, number?] {
    return [this.squaresAtEntries()[0]];
  }

  nonzeros(): SliceLists {
    const { kernels, observations: data, factors } = this;
    this.observed ??= data.gaps ? new SliceLists(selectEntries(kernels, data, 'observed'), factors) : this.lists;
    return this.observed;
  }

  override ratios(): Contraction['mttkrp'] {
    const lists = this.nonzeros();
    return (mode, out) => lists.ratios(mode, out);
  }

  /** Σ (x − model)² and Σ model² over the listed entries. */
  protected squaresAtEntries(): number[] {
    using sums = this.kernels.scratch(2);
    this.kernels.listedResidual(this.observations.indices, this.observations.values, this.factors.matrices, sums);
    return Array.from(sums.data);
  }
}
