import { Factors } from '../../data/factors.js';
import type { Layout } from '../../data/observations.js';
import type { Contraction } from '../../data/source.js';
import type { Matrix } from '../../kernels/arrays.js';
import { columnNorms, range, reciprocal, scaleColumns } from '../../kernels/columns.js';
import type { Kernels } from '../../kernels/kernels.js';
import { contractionOf, type StartingContext, streamOf } from './context.js';
import { singularVectors } from './svd.js';

const PENCILS = 4;

function productOf(kernels: Kernels, a: Matrix, transposeA: boolean, b: Matrix): Matrix {
  const out = kernels.matrix(transposeA ? a.cols : a.rows, b.cols);
  kernels.multiply(a, transposeA, b, false, out);
  return out;
}

/** The transposed pseudo-inverse: a (aᵀa)⁻¹. */
function dualOf(kernels: Kernels, a: Matrix): Matrix {
  const dual = kernels.like(a);
  kernels.solveNormal(dual, productOf(kernels, a, true, a), a, 0, 0);
  return dual;
}

/** The data between the subspaces of its two longest modes, and the factors that a pencil of its slices gives. */
class Pencils {
  readonly trial: Factors;
  private readonly contraction: Contraction;
  private readonly rest: number[];

  constructor(
    private readonly context: StartingContext,
    data: Layout,
    private readonly pair: readonly number[],
    private readonly bases: readonly Matrix[],
  ) {
    this.trial = new Factors(context.kernels, data.shape, bases[0].cols);
    this.contraction = contractionOf(context, data, this.trial);
    this.rest = range(data.shape.length).filter((mode) => !pair.includes(mode));
  }

  /** Leaves the factors of one pencil in `trial`, and returns ‖model‖² − 2⟨data, model⟩. */
  solve(attempt: number): number {
    const { kernels } = this.context;
    const [first, second] = [0, 1].map((side) => this.slice(2 * attempt + side, side === 0));
    // The slices are A D₁ Bᵀ and A D₂ Bᵀ, so A holds the eigenvectors of S₂ S₁⁻¹, and B = S₁ᵀ A⁻ᵀ up to scale.
    const [ratio, left] = [kernels.like(first), kernels.like(first)];
    kernels.multiply(second, false, dualOf(kernels, first), true, ratio);
    kernels.realEigenvectors(ratio, left);
    const small = [left, productOf(kernels, first, true, dualOf(kernels, left))];
    // The duals of the two factors single out each component, whose other modes are then a rank-one problem.
    this.setPair(small.map((part) => dualOf(kernels, part)));
    for (const mode of [...this.rest, ...this.rest.slice(0, -1)]) this.setUnit(mode, this.mttkrp(mode));
    this.setPair(small);
    return [...this.rest, ...this.pair].map((mode) => this.leastSquares(mode)).pop() ?? 0;
  }

  /** A combination of the slices, compressed. Positive weights tend to keep every component in it. */
  private slice(stream: number, positive: boolean): Matrix {
    const { kernels, seed } = this.context;
    for (const mode of this.rest) {
      const weights = kernels.temporary('slice weights', this.trial.shape[mode]);
      kernels.fillUniform(weights, positive ? 0 : -1, 1, seed, streamOf(this.context, 1 + stream, mode), 0);
      kernels.multiply(
        weights,
        false,
        kernels.temporary('ones', 1, this.trial.rank).fill(1),
        false,
        this.trial.matrices[mode],
      );
    }
    this.trial.matrices[this.pair[1]].set(this.bases[1]);
    this.trial.changed();
    return productOf(kernels, this.bases[0], true, this.mttkrp(this.pair[0]));
  }

  private mttkrp(mode: number): Matrix {
    const out = this.context.kernels.temporary('start mttkrp', this.trial.shape[mode], this.trial.rank);
    this.context.checkpoint();
    this.contraction.mttkrp(mode, out);
    return out;
  }

  private setUnit(mode: number, values: Matrix): void {
    const { kernels } = this.context;
    scaleColumns(kernels, this.trial.matrices[mode].set(values), columnNorms(kernels, values).map(reciprocal));
    this.trial.changed(mode);
  }

  private setPair(small: readonly Matrix[]): void {
    for (const [side, mode] of this.pair.entries()) {
      const values = this.context.kernels.temporary('start mttkrp', this.trial.shape[mode], this.trial.rank);
      this.context.kernels.multiply(this.bases[side], false, small[side], false, values);
      this.setUnit(mode, values);
    }
  }

  private leastSquares(mode: number): number {
    const { kernels } = this.context;
    const { trial } = this;
    const mttkrp = this.mttkrp(mode);
    const gram = trial.gramWithout(mode, kernels.temporary('start gram', trial.rank, trial.rank));
    kernels.solveNormal(trial.matrices[mode], gram, mttkrp, 0, 0);
    trial.changed(mode);
    return -kernels.dot(trial.matrices[mode], mttkrp);
  }
}

/**
 * The generalized-eigenvalue start (Leurgans, Ross and Abel, 1993), which is exact for clean data whose rank is within
 * two of its mode lengths. Components beyond that stay random. Returns whether the data allowed it.
 */
export function gevdStart(context: StartingContext, data: Layout): boolean {
  const { kernels, factors } = context;
  const { shape } = data;
  const modes = range(shape.length).sort((a, b) => shape[b] - shape[a]);
  if (modes.length < 3 || shape[modes[2]] < 2) return false;
  const pair = modes.slice(0, 2);
  const subspaces = pair.map((mode) => singularVectors(context, data, mode, factors.rank));
  const found = Math.min(...subspaces.map(({ useful }) => useful));
  if (found === 0) return false;
  const columns = kernels.intsOf(range(found));
  const bases = subspaces.map(({ vectors }) => {
    const basis = kernels.matrix(vectors.rows, found);
    kernels.copyColumns(vectors, columns, basis, columns);
    return basis;
  });

  const pencils = new Pencils(context, data, pair, bases);
  let lowest = Infinity;
  for (let attempt = 0; attempt < PENCILS; attempt++) {
    const misfit = pencils.solve(attempt);
    if (!(misfit < lowest)) continue;
    lowest = misfit;
    pencils.trial.matrices.forEach((factor, mode) => {
      kernels.copyColumns(factor, columns, factors.matrices[mode], columns);
    });
  }
  // The random components share what is left unexplained, but must not start out dead.
  const { normSquared } = context.observations;
  const left = Math.sqrt(Math.max(Math.min(0, lowest) + normSquared, Number.EPSILON * normSquared)) / factors.rank;
  for (const factor of factors.matrices) {
    const scales = columnNorms(kernels, factor).map((norm, r) => (r < found ? 1 : left ** (1 / shape.length) / norm));
    scaleColumns(kernels, factor, scales);
  }
  return true;
}
