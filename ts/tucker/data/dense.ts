import type { Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';
import { type Block, contractOthers, multiplyMode, multiplyModes, outerOf } from '../../kernels/modes.js';
import type { Parts } from '../parts.js';
import type { Projection } from './types.js';

export const denseProjection = (kernels: Kernels, y: Block, mode: number): Projection => ({
  dense: y,
  toCore: (basis, out) => multiplyMode(kernels, y, mode, basis, 'project', out),
  toFactor: (core, out) => void contractOthers(kernels, y, core, mode, out),
});

// Reading an entry from memory takes about as long as this many multiply-adds.
const READ_COST = 8;

/**
 * A dense tensor's projections, by a chain of mode products of which each is kept until its factor changes. The chain
 * starts with the factor that will last longest, so order 3 takes one and a half passes over the data per iteration.
 */
export class ProductChain {
  private readonly links: { mode: number; version: number; result: Block }[] = [];

  constructor(
    private readonly kernels: Kernels,
    private readonly x: Block,
    private readonly parts: Parts,
    private readonly updated: readonly number[],
  ) {
    // The first link is the largest. Growing it step by step would leave the smaller arrays behind.
    const sizes = parts.compressed.map((mode) => (x.values.size / x.shape[mode]) * parts.factor(mode).cols);
    if (sizes.length > 1)
      kernels.temporary('chain 0', Math.max(...sizes.filter((size) => size <= 2 * Math.min(...sizes))));
  }

  project(mode: number): Projection {
    const { kernels, links, parts } = this;
    const stale = links.findIndex((link) => link.mode === mode || link.version !== parts.versions[link.mode]);
    if (stale >= 0) links.length = stale;
    let left = parts.compressed.filter((m) => m !== mode && !links.some((link) => link.mode === m));
    let result = links.at(-1)?.result ?? this.x;
    while (left.length) {
      const costs = left.map((m) => this.costPerUse(m, mode, left));
      const next = left[costs.indexOf(Math.min(...costs))];
      result = multiplyMode(kernels, result, next, parts.factor(next), 'project', `chain ${links.length}`);
      links.push({ mode: next, version: parts.versions[next], result });
      left = left.filter((m) => m !== next);
    }
    return denseProjection(kernels, result, mode);
  }

  /** To be called after writing to the tensor. */
  forget(): void {
    this.links.length = 0;
  }

  /** Per entry: the product along `mode`, shared among the updates that it serves, and the product after it. */
  private costPerUse(mode: number, target: number, left: readonly number[]): number {
    const { updated, parts } = this;
    const ahead = (updated.indexOf(mode) - updated.indexOf(target) + updated.length) % updated.length;
    const uses = updated.includes(mode) ? ahead || 1 : Infinity;
    const { rows, cols } = parts.factor(mode);
    const nextRank = Math.min(...left.map((m) => parts.factor(m === mode ? target : m).cols));
    return (cols + READ_COST) / uses + (cols / rows) * (nextRank + 2 * READ_COST);
  }
}

/** Σ (x − model)² over the entries that are not NaN. The mode that grows most is expanded tile by tile. It spoils the chain. */
export function denseSquaredError(kernels: Kernels, x: Matrix, parts: Parts): number {
  const growth = parts.compressed.map((mode) => parts.factor(mode).rows / parts.factor(mode).cols);
  const last = parts.compressed[growth.indexOf(Math.max(...growth))];
  const partial = multiplyModes(kernels, parts.core, parts.factors.with(last, undefined), 'expand', 'chain 0');
  return kernels.modeResidual(x, partial.values, outerOf(parts.shape, last), parts.factor(last));
}
