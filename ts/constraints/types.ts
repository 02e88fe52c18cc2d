import type { Matrix } from '../kernels/arrays.js';
import type { Kernels } from '../kernels/kernels.js';
import type { DenseTensor } from '../tensor/dense.js';
import type { DenseInput } from '../tensor/dense-input.js';
import type { Rule } from './rule.js';

/** A penalty or a set of the user's own. */
export interface CustomConstraint {
  /** The minimiser of ½‖A − factor‖² + step · penalty(A): written into `factor.data`, or returned. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a function that works in place returns nothing
  readonly prox: (factor: DenseTensor, step: number) => DenseInput | void;
  readonly penalty?: (factor: DenseTensor) => number;
}

/** What is known about a factor A, with columns aᵣ. The keys stack. */
export interface Constraints {
  readonly nonnegative?: boolean;
  /** Every entry lies between these, either of which may be infinite. */
  readonly bounds?: readonly [number, number];
  /** λ Σ|a|. */
  readonly l1?: number;
  /** (λ/2) Σa². */
  readonly ridge?: number;
  /** λ Σᵣ‖aᵣ‖₂. */
  readonly groupL1?: number;
  /** λ times the number of nonzeros. */
  readonly l0?: number;
  readonly maxNonzeros?: { readonly perColumn: number } | { readonly perRow: number };
  /** Nonnegative, and summing to 1. */
  readonly simplex?: 'columns' | 'rows';
  /** (λ/2) Σ (second differences down each column)². */
  readonly smooth?: number;
  /** λ Σ |first differences down each column|. */
  readonly totalVariation?: number;
  /** ‖aᵣ‖₂ is at most this. */
  readonly maxNorm?: number;
  readonly monotone?: 'increasing' | 'decreasing';
  readonly unimodal?: boolean;
  /** AᵀA = I. */
  readonly orthonormal?: boolean;
  /** (μ/2) Σᵢ≠ⱼ (aᵢᵀaⱼ)², for the Tucker solver `sparse-pca`. */
  readonly orthogonality?: number;
  /** The whole factor, which comes back bit for bit. */
  readonly fixed?: DenseInput;
  /** Known columns by their position, each a constant or a vector. */
  readonly fixedColumns?: Readonly<Record<number, number | ArrayLike<number>>>;
  /** For the `Sync` calls only. */
  readonly custom?: CustomConstraint;
}

/** One object for every mode, or a list with an object or `null` per mode. */
export type ConstraintsInput = Constraints | readonly (Constraints | null | undefined)[] | null;

/** Constraints once checked: copied, and without the keys that have no effect. */
export interface Stack extends Constraints {
  readonly fixed?: DenseTensor;
  readonly fixedColumns?: Readonly<Record<number, number | readonly number[]>>;
}

export interface FactorSize {
  readonly rows: number;
  readonly cols: number;
}

/** All that the library needs to know about one key of `Constraints`. */
export interface Key<T> {
  /** The checked value, or `undefined` if it asks for nothing. */
  check(name: string, value: unknown, size: FactorSize): T | undefined;
  /** Whether each row can be solved without the others. */
  splitsByRows(value: T): boolean;
  /** Whether scaling or reordering the columns changes neither feasibility nor the penalty. */
  isScaleFree?(value: T): boolean;
  /** Writes the key into the rule that its operator is built from. */
  addTo?(rule: Rule, value: T): void;
  penalty?(kernels: Kernels, factor: Matrix, value: T): number;
  /** Instead, for a penalty of `value` times a sum over the columns that grows as their scale to the power `degree`. */
  readonly perColumn?: { readonly degree: number; measure(kernels: Kernels, factor: Matrix): number[] };
}

export type KeyName = keyof Stack;
export type KeyOf<Name extends KeyName> = Key<NonNullable<Stack[Name]>>;
