import { expect } from 'vitest';
import { randomCp, sparseTensor, tensor } from '../../dist/index.js';

export const LABELS = [
  { name: 'sample', values: ['a', 'b', 'c', 'd', 'e'] },
  { name: 'sensor', values: ['p', 'q', 'r', 's', 't'] },
  { name: 'hour', values: [1, 2, 3, 4] },
];
export const SHUFFLE = [
  [4, 2, 0, 1, 3],
  [1, 0, 3, 4, 2],
  [3, 0, 1, 2],
];

export const x = tensor(randomCp({ shape: [5, 5, 4], rank: 2, noise: 0.1 }).tensor, { labels: LABELS });
export const mask = tensor({ shape: x.shape, data: x.data.map((_, i) => Number(i % 7 > 0)), labels: LABELS });

const indicesOf = (shape) =>
  shape.reduce((all, length) => all.flatMap((index) => Array.from({ length }, (_, i) => [...index, i])), [[]]);

/** The slices `picks[mode]` of a dense tensor with their labels, and then its modes in `order`. */
export function pick(source, picks, order = [...source.shape.keys()]) {
  const lists = source.shape.map((length, mode) => picks[mode] ?? [...Array(length).keys()]);
  const shape = order.map((mode) => lists[mode].length);
  const data = indicesOf(shape).map((index) => source.at(...lists.map((list, m) => list[index[order.indexOf(m)]])));
  const labels = order.map((mode) => {
    const { name, values } = source.labels?.[mode] ?? {};
    return { name, values: values && lists[mode].map((i) => values[i]) };
  });
  return tensor({ shape, data, labels });
}

export function sparse({ shape, data, labels = undefined }, unlisted = 'zero') {
  const entries = indicesOf(shape).flatMap((index, at) => (data[at] ? [{ index, value: data[at] }] : []));
  const indices = shape.map((_, mode) => entries.map(({ index }) => index[mode]));
  return sparseTensor({ shape, indices, values: entries.map(({ value }) => value), labels, unlisted });
}

export const FORMS = { dense: (own) => own, sparse, listed: (own) => sparse(own, 'missing') };

export const bare = ({ shape, data }) => tensor({ shape, data });
export const relabel = (own, mode, values) =>
  tensor(own, { labels: own.labels.with(mode, { ...own.labels[mode], values: [...values] }) });
/** These fits are cut short on purpose, so the warning about that is left out. */
export const codesOf = (model) =>
  model.fit.warnings.map(({ code }) => code).filter((code) => code !== 'NOT_STATIONARY');

export function expectClose(actual, expected, digits = 8) {
  expect(Array.from(actual)).toEqual(Array.from(expected, (value: number) => expect.closeTo(value, digits)));
}
