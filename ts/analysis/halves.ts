import { type CpRequest, solveCp } from '../cp/solve.js';
import { except } from '../data/index.js';
import { range, withKernels } from '../kernels/index.js';
import { abortedError, type Observer } from '../optimize/index.js';
import { inSlices, newFloats, newInts, type Steps } from '../platform/index.js';
import { DenseTensor } from '../tensor/dense.js';
import type { Tensor } from '../tensor/input.js';
import type { Labels } from '../tensor/labels.js';
import { product } from '../tensor/shape.js';
import { SparseTensor } from '../tensor/sparse.js';
import { matchComponents } from './match.js';

/** The slices of x along a mode at the indices `kept`, without labels. For sparse data they must ascend. */
export function* takeSlices(x: Tensor, mode: number, kept: readonly number[]): Steps<Tensor> {
  const shape = x.shape.with(mode, kept.length);
  if ('data' in x) {
    const inner = product(shape.slice(mode + 1));
    const data = newFloats(product(shape));
    yield* inSlices(data.length, (from, to) => {
      for (let at = from; at < to; ) {
        const run = Math.floor(at / inner);
        const shift = (Math.floor(run / kept.length) * x.shape[mode] + kept[run % kept.length] - run) * inner;
        for (const end = Math.min(to, (run + 1) * inner); at < end; at++) data[at] = x.data[at + shift];
      }
    });
    return new DenseTensor(shape, data);
  }
  const places = new Int32Array(x.shape[mode]).fill(-1);
  for (const [place, index] of kept.entries()) places[index] = place;
  const own = x.indices[mode];
  let count = 0;
  yield* inSlices(own.length, (from, to) => {
    for (let e = from; e < to; e++) count += Number(places[own[e]] >= 0);
  });
  const [indices, values] = [shape.map(() => newInts(count)), newFloats(count)];
  let next = 0;
  yield* inSlices(own.length, (from, to) => {
    for (let e = from; e < to; e++) {
      if (places[own[e]] < 0) continue;
      for (let m = 0; m < shape.length; m++) indices[m][next] = m === mode ? places[own[e]] : x.indices[m][e];
      values[next++] = x.values[e];
    }
  });
  return new SparseTensor(shape, indices, values, x.unlisted);
}

export function labelsOfHalf(labels: Labels | undefined, mode: number, kept: readonly number[]): Labels | undefined {
  const values = labels?.[mode].values;
  return values ? labels.with(mode, { ...labels[mode], values: kept.map((index) => values[index]) }) : labels;
}

export interface HalvesRequest {
  readonly halves: readonly CpRequest[];
  readonly mode: number;
}

/** Fits each half, and matches the components in the modes that the halves share. */
export function fitHalves({ halves, mode }: HalvesRequest, observer: Observer) {
  const fits = halves.map((half) => solveCp(half, observer));
  if (observer.isAborted()) throw abortedError();
  const [{ x, settings }] = halves;
  const shared = except(range(x.shape.length), mode);
  return {
    fits,
    ...withKernels(settings, (kernels) => matchComponents(kernels, fits[0].numbers, fits[1].numbers, shared)),
  };
}
