import type { Matrix } from '../../kernels/arrays.js';
import type { Block } from '../../kernels/modes.js';

/**
 * Y, the data multiplied by the transposed factors of all modes but one. Both gradients and the objective follow from
 * it. It is valid until the next one is asked for.
 */
export interface Projection {
  /** Y ×ₙ basisᵀ, in `out`. */
  toCore(basis: Matrix, out: Matrix): Block;
  /** out = Y₍ₙ₎ C₍ₙ₎ᵀ. */
  toFactor(core: Block, out: Matrix): void;
  /** Y itself, where it is stored whole. */
  readonly dense?: Block;
}

/** Data with every entry known. Where some are missing it is completed: by zeros at first, and then by the model. */
export interface TuckerData {
  project(mode: number): Projection;
  /** Of the completed data. */
  normSquared(): number;
  /**
   * Completes the data anew from the model, and returns the squared error over the observed entries. It takes the
   * squared error against the data as it was completed before.
   */
  complete(squaredError: number): number;
  /** The squared error over the observed entries, computed directly. */
  measure(): number;
}
