import { type Layout, type Observations, selectEntries } from '../../data/observations.js';
import type { Ints, Matrix } from '../../kernels/arrays.js';
import type { Kernels } from '../../kernels/kernels.js';
import type { Parts } from '../parts.js';
import { denseSquaredError, ProductChain } from './dense.js';
import { Entries } from './entries.js';
import { ListedData } from './listed.js';
import type { TuckerData } from './types.js';

/** The data, and its layout before any model has completed it: with zeros for what is missing. */
export interface Prepared {
  readonly data: TuckerData;
  readonly zeroFilled: Layout;
}

type Completion = Pick<TuckerData, 'normSquared' | 'complete'>;

const noGaps = ({ normSquared }: Observations): Completion => ({
  normSquared: () => normSquared,
  complete: (squaredError) => squaredError,
});

/** Keeps the model's values at the gaps in `filled`, and calls `store` after each change. */
function fillingGaps(
  kernels: Kernels,
  data: Observations,
  gaps: Entries,
  filled: Matrix,
  store = () => {},
): Completion {
  return {
    normSquared: () => data.normSquared + kernels.dot(filled, filled),
    complete(squaredError) {
      const next = gaps.predict(kernels.temporary('predictions', filled.size));
      const atGaps = kernels.squaredDistance(next, filled);
      filled.set(next);
      store();
      return squaredError - atGaps;
    },
  };
}

function denseData(kernels: Kernels, observations: Observations, parts: Parts, updated: readonly number[]): Prepared {
  const { shape, gaps } = observations;
  const values = gaps ? kernels.like(observations.values) : observations.values;
  const chain = new ProductChain(kernels, { shape, values }, parts, updated);
  let completion = noGaps(observations);
  if (gaps) {
    kernels.zeroMissing(observations.values, values);
    const { indices } = selectEntries(kernels, observations, gaps, 'missing');
    const [filled, lengths] = [kernels.matrix(gaps), kernels.intsOf(shape)];
    completion = fillingGaps(kernels, observations, new Entries(kernels, indices, parts), filled, () => {
      kernels.storeDense(values, lengths, indices, filled);
      chain.forget();
    });
  }
  function measure(): number {
    chain.forget();
    return denseSquaredError(kernels, observations.values, parts);
  }
  return {
    data: { ...completion, project: (mode) => chain.project(mode), measure },
    zeroFilled: { ...observations, values },
  };
}

function joined(kernels: Kernels, first: Ints, second: Ints): Ints {
  const both = kernels.ints(first.size + second.size);
  both.data.set(first.data);
  both.data.set(second.data, first.size);
  return both;
}

/** The same entries, with the missing ones last, as zeros. */
function withGapsLast(kernels: Kernels, data: Observations): Layout {
  const observed = selectEntries(kernels, data, data.gaps, 'observed');
  const missing = selectEntries(kernels, data, data.gaps, 'missing');
  const indices = observed.indices.map((list, mode) => joined(kernels, list, missing.indices[mode]));
  return { ...data, indices, values: kernels.like(data.values).set(observed.values) };
}

function sparseData(kernels: Kernels, observations: Observations, parts: Parts): Prepared {
  const layout = observations.gaps ? withGapsLast(kernels, observations) : observations;
  const { indices, values } = layout;
  const known = values.size - observations.gaps;
  const entries = new Entries(kernels, indices, parts);
  let completion = noGaps(observations);
  if (observations.gaps) {
    const gaps = indices.map((list) => list.range(known, values.size));
    const filled = values.rowRange(known, values.size);
    completion = fillingGaps(kernels, observations, new Entries(kernels, gaps, parts), filled);
  }
  function measure(): number {
    const model = entries.predict(kernels.temporary('predictions', values.size));
    const unlisted = Math.max(0, parts.normSquared() - kernels.dot(model, model));
    return unlisted + kernels.squaredDistance(values.rowRange(0, known), model.rowRange(0, known));
  }
  return { data: { ...completion, project: (mode) => entries.project(mode, values), measure }, zeroFilled: layout };
}

export function prepareData(
  kernels: Kernels,
  observations: Observations,
  parts: Parts,
  updated: readonly number[],
): Prepared {
  if (observations.kind === 'dense') return denseData(kernels, observations, parts, updated);
  if (observations.kind === 'sparse') return sparseData(kernels, observations, parts);
  return { data: new ListedData(kernels, observations, parts), zeroFilled: observations };
}
