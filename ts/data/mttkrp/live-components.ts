import type { Ints, Matrix } from '../../kernels/arrays.js';
import { range } from '../../kernels/columns.js';
import type { Kernels } from '../../kernels/kernels.js';
import { Factors } from '../factors.js';
import type { Contraction } from '../source.js';

/** Fewer dead components than this would not spare a vector. */
const STEP = 4;
/** Each takes Gram matrices until the fit ends. */
const MOST_NARROWINGS = 12;

interface Narrowed {
  readonly live: readonly number[];
  readonly columns: Ints;
  readonly places: Ints;
  readonly factors: Factors;
  readonly contraction: Contraction;
  /** Per mode, the stamp of the whole factor when it was last copied. */
  readonly copiedAt: number[];
}

/**
 * Leaves dead components out of a contraction. One that is zero in two modes has a zero MTTKRP in all, and a penalty
 * that prunes a generous rank ends with many of them.
 */
export class LiveComponents implements Contraction {
  readonly cost: number;
  private readonly whole: Contraction;
  private readonly room: readonly Matrix[];
  private narrowed: Narrowed | undefined;
  private narrowings = 0;

  constructor(
    private readonly kernels: Kernels,
    private readonly factors: Factors,
    private readonly create: (factors: Factors) => Contraction,
  ) {
    this.whole = create(factors);
    this.cost = this.whole.cost;
    this.room = factors.matrices.map((factor) => kernels.like(factor));
  }

  valuesChanged(): void {
    this.whole.valuesChanged();
    this.narrowed?.contraction.valuesChanged();
  }

  mttkrp(mode: number, out: Matrix): void {
    this.narrowed = this.choose();
    if (this.narrowed) this.narrowMttkrp(this.narrowed, mode, out);
    else this.whole.mttkrp(mode, out);
  }

  private narrowMttkrp(
    { columns, places, factors: few, contraction, copiedAt }: Narrowed,
    mode: number,
    out: Matrix,
  ): void {
    const { kernels, factors } = this;
    for (const [other, matrix] of few.matrices.entries()) {
      const stamp = factors.stamp(other, other + 1);
      if (other === mode || copiedAt[other] === stamp) continue;
      kernels.copyColumns(factors.matrices[other], columns, matrix, places);
      few.changed(other);
      copiedAt[other] = stamp;
    }
    const part = kernels.temporary('live mttkrp', out.rows, few.rank);
    contraction.mttkrp(mode, part);
    kernels.copyColumns(part, places, out.fill(0), columns);
  }

  private choose(): Narrowed | undefined {
    const { kernels, factors, narrowed } = this;
    const norms = factors.shape.map((_, mode) => factors.norms(mode));
    const live = range(factors.rank).filter((r) => norms.filter((lengths) => lengths[r] === 0).length < 2);
    if (!live.length || live.length + STEP > factors.rank) return undefined;
    const exhausted = this.narrowings === MOST_NARROWINGS;
    if (narrowed && (exhausted || live.length + Math.max(STEP, live.length / 8) > narrowed.live.length)) {
      const covered = new Set(narrowed.live);
      if (live.every((r) => covered.has(r))) return narrowed;
    }
    if (exhausted) return undefined;
    this.narrowings++;
    const matrices = factors.shape.map((rows, mode) => this.room[mode].reshape(rows, live.length));
    const few = new Factors(kernels, factors.shape, live.length, matrices);
    const [columns, places] = [kernels.intsOf(live), kernels.intsOf(range(live.length))];
    return { live, columns, places, factors: few, contraction: this.create(few), copiedAt: [] };
  }
}
