// A dense tensor's projection on the leading subspaces of its long modes.
import type { Matrix } from '../kernels/index.js';
import { outerOf, range } from '../kernels/index.js';
import { product, type Shape, sum } from '../tensor/shape.js';
import { Factors } from './factors.js';
import { RoundedTensor } from './mttkrp/rounded-tensor.js';
import type { Precision } from './precision.js';
import { DenseProducts } from './products.js';
import type { Contraction } from './subproblems.js';

/** The modes to project, in order, and on how many directions each. */
export interface Compression {
  readonly modes: readonly number[];
  readonly width: number;
}

export interface Compressed {
  readonly core: DenseProducts;
  /** The data's modes in the order that the core has them. */
  readonly order: readonly number[];
  /** By mode. One that was left as it is has no basis. */
  readonly bases: readonly Matrix[];
}

/** The modes that are `longer` times as long as `width`. The longest goes first, so that few passes are over the whole tensor. */
export function compressionOf(shape: Shape, width: number, longer: number): Compression {
  const modes = range(shape.length).filter((mode) => shape[mode] >= longer * width);
  modes.sort((a, b) => shape[b] - shape[a]);
  // A matrix has no more than `width` directions left once its short mode is projected.
  return { modes: shape.length === 2 ? modes.slice(1) : modes, width };
}

/** The numbers that an MTTKRP reads from the core and the bases. */
export const compressedSize = (shape: Shape, { modes, width }: Compression): number =>
  product(shape.map((length, mode) => (modes.includes(mode) ? width : length))) +
  (2 * width * sum(modes.map((mode) => shape[mode]))) / shape.length;

/** The numbers that `compress` stores: the first projection, which lies in the data's working space, and all later ones. */
export function compressionSpace(shape: Shape, { modes, width }: Compression): [first: number, rest: number] {
  let size = product(shape);
  const [first = 0, ...rest] = modes.map((mode) => {
    size *= width / shape[mode];
    return size;
  });
  return [first, sum(rest)];
}

/**
 * Finds each subspace by `rounds` of randomized subspace iteration, from the probes that `draw` writes. A core that has
 * one mode projected lies in the data's working space, until the next pass over the data.
 */
export function compress(
  data: DenseProducts,
  { modes, width }: Compression,
  rounds: number,
  draw: (probes: Matrix, mode: number) => void,
): Compressed {
  const [{ kernels, shape }, bases] = [data, [] as Matrix[]];
  let [order, core] = [range(shape.length), data];
  for (const mode of modes) {
    const [place, rows] = [order.indexOf(mode), product(core.shape) / shape[mode]];
    bases[mode] = kernels.matrix(shape[mode], width);
    draw(bases[mode], mode);
    for (let round = 0; round < rounds; round++) core.refineSubspace(place, bases[mode]);
    const values = core === data ? data.space.take(data, rows, width) : kernels.matrix(rows, width);
    core.contract(outerOf(core.shape, place), bases[mode], values);
    core = new DenseProducts(kernels, [...core.shape.toSpliced(place, 1), width], values);
    order = [...order.toSpliced(place, 1), mode];
  }
  return { core, order, bases };
}

/** The MTTKRP of the projection. The factors keep their length, so any constraint applies as it does on the data. */
export function compressedContraction(
  { core, order, bases }: Compressed,
  factors: Factors,
  updated: readonly number[],
  precision: Precision,
): Contraction {
  const [{ kernels, rank, matrices, versions }, { shape, values }] = [factors, core];
  const own = order.map((mode, place) => (bases[mode] ? kernels.matrix(shape[place], rank) : matrices[mode]));
  const [small, projectedAt] = [new Factors(kernels, shape, rank, own), [] as number[]];
  const rounded = new RoundedTensor(kernels, values, Math.sqrt(kernels.dot(values, values)), precision);
  const turns = updated.map((mode) => order.indexOf(mode));
  const tree = new DenseProducts(kernels, shape, values, core.space, rounded).contraction(small, turns);
  function mttkrp(mode: number, out: Matrix): void {
    for (const [place, other] of order.entries()) {
      if (other === mode || projectedAt[other] === versions[other]) continue;
      if (bases[other]) kernels.multiply(bases[other], true, matrices[other], false, own[place]);
      projectedAt[other] = versions[other];
      small.changed(place);
    }
    using part = kernels.scratch(bases[mode]?.cols ?? 0, rank);
    tree.mttkrp(order.indexOf(mode), bases[mode] ? part : out);
    if (bases[mode]) kernels.multiply(bases[mode], false, part, false, out);
  }
  return { cost: tree.cost + (2 * rank * sum(bases.flatMap(({ size }) => size))) / shape.length, mttkrp };
}
