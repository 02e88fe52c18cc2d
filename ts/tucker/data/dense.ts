import type { Observations } from '../../data/index.js';
import { selectEntries, zeroFilled } from '../../data/index.js';
import type { Block } from '../../kernels/index.js';
import { contractOthers, multiplyMode, multiplyModes, outerOf } from '../../kernels/index.js';
import type { TuckerFactors } from '../factors.js';
import type { Projection } from './entries.js';
import type { TuckerSource } from './source.js';
import { imputation } from './source.js';

/** Reading an entry from memory takes about as long as this many multiply-adds. */
const READ_COST = 8;

/**
 * A dense tensor's projections, by a chain of mode products of which each is kept until its factor changes. The chain
 * starts with the factor that will last longest, so order 3 takes one and a half passes over the data per iteration.
 */
export function denseSource(
  observations: Observations,
  factors: TuckerFactors,
  updated: readonly number[],
): TuckerSource {
  const { kernels, shape, matrices, compressed, versions } = factors;
  const x = { ...observations, values: zeroFilled(kernels, observations) };
  const chain = [] as { mode: number; version: number; result: Block }[];
  const links = shape.map(() => kernels.workspace());
  // The first link is the largest. Growing it step by step would leave the smaller arrays behind.
  const sizes = compressed.map((mode) => (x.values.size / shape[mode]) * matrices[mode].cols);
  if (sizes.length > 1) links[0](Math.max(...sizes.filter((size) => size <= 2 * Math.min(...sizes))));

  /** Per entry: the product along `mode`, shared among the updates that it serves, and the product after it. */
  function costPerUse(mode: number, target: number, left: readonly number[]): number {
    const ahead = (updated.indexOf(mode) - updated.indexOf(target) + updated.length) % updated.length;
    const [uses, { rows, cols }] = [updated.includes(mode) ? ahead || 1 : Infinity, matrices[mode]];
    const nextRank = Math.min(...left.map((m) => matrices[m === mode ? target : m].cols));
    return (cols + READ_COST) / uses + (cols / rows) * (nextRank + 2 * READ_COST);
  }

  function project(mode: number): Projection {
    const stale = chain.findIndex((link) => link.mode === mode || link.version !== versions[link.mode]);
    if (stale >= 0) chain.length = stale;
    const left = compressed.filter((m) => m !== mode && !chain.some((link) => link.mode === m));
    let y = chain.at(-1)?.result ?? x;
    while (left.length) {
      const costs = left.map((m) => costPerUse(m, mode, left));
      const [next] = left.splice(costs.indexOf(Math.min(...costs)), 1);
      y = multiplyMode(kernels, y, next, matrices[next], 'project', links[chain.length]);
      chain.push({ mode: next, version: versions[next], result: y });
    }
    return {
      dense: y,
      toCore: (basis, out) => multiplyMode(kernels, y, mode, basis, 'project', out),
      toFactor: (core, out) => void contractOthers(kernels, y, core, mode, out),
    };
  }

  /** The mode that grows most is expanded tile by tile, and the others in the chain's room. */
  function measure(): number {
    chain.length = 0;
    const growth = compressed.map((mode) => matrices[mode].rows / matrices[mode].cols);
    const last = compressed[growth.indexOf(Math.max(...growth))];
    const partial = multiplyModes(kernels, factors.core, factors.factors.with(last, undefined), 'expand', links[0]);
    return kernels.modeResidual(observations.values, partial.values, outerOf(shape, last), matrices[last]);
  }

  const gaps = observations.gaps ? selectEntries(kernels, observations, 'missing').indices : [];
  const [filled, lengths] = [kernels.matrix(observations.gaps), kernels.intsOf(shape)];
  const completion = imputation(factors, observations, gaps, filled, () => {
    kernels.storeDense(x.values, lengths, gaps, filled);
    chain.length = 0;
  });
  return { ...completion, zeroFilled: x, links, project, measure };
}
