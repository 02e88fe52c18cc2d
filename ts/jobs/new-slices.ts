import { describe, inSlices, invalid, MultiwayError, newInts, type Steps } from '../platform/index.js';
import { DenseTensor } from '../tensor/dense.js';
import { type Tensor, toTensorSteps } from '../tensor/input.js';
import type { Label, Labels } from '../tensor/labels.js';
import { formatShape, type Shape } from '../tensor/shape.js';
import { SparseTensor } from '../tensor/sparse.js';
import { sortEntries, sumRepeats } from '../tensor/sparse-input.js';

/** One slice on its own gets the mode back, with length 1. */
function withMode(x: Tensor, mode: number): Tensor {
  const shape = x.shape.toSpliced(mode, 0, 1);
  const labels = x.labels?.toSpliced(mode, 0, {});
  if (x instanceof DenseTensor) return new DenseTensor(shape, x.data, labels);
  return new SparseTensor(shape, x.indices.toSpliced(mode, 0, newInts(x.values.length)), x.values, x.unlisted, labels);
}

/** Where each of the new data's labels stands in the model, unless they are the same list. */
function placesOf(
  own: readonly Label[] | undefined,
  known: readonly Label[] | undefined,
  mode: number,
): number[] | undefined {
  if (!own || !known || (own.length === known.length && own.every((label, i) => label === known[i]))) return undefined;
  const placeOf = new Map(known.map((label, i) => [label, i]));
  return own.map((label) => {
    const place = placeOf.get(label);
    if (place !== undefined) return place;
    throw new MultiwayError(
      'INVALID_DATA',
      `x: mode ${mode} has the label ${describe(label)}, which the model has not seen`,
    );
  });
}

/** Sparse data from records numbers its own labels, so its indices are translated to the model's. */
function* alignByLabels(x: Tensor, model: { shape: Shape; labels?: Labels }, free: number): Steps<Tensor> {
  const places = x.shape.map((_, mode) =>
    mode === free ? undefined : placesOf(x.labels?.[mode].values, model.labels?.[mode].values, mode),
  );
  const moved = places.findIndex((list) => list !== undefined);
  if (moved < 0) return x;
  if (x instanceof DenseTensor)
    throw new MultiwayError('INVALID_DATA', `x: the labels of mode ${moved} must be the model's, in the same order`);
  const indices = [...x.indices];
  for (const [mode, table] of places.entries()) {
    if (!table) continue;
    const mapped = newInts(x.values.length);
    yield* inSlices(mapped.length, (from, to) => {
      for (let e = from; e < to; e++) mapped[e] = table[x.indices[mode][e]];
    });
    indices[mode] = mapped;
  }
  const shape = x.shape.map((length, mode) => (places[mode] ? model.shape[mode] : length));
  const sorted = yield* sortEntries(shape, { indices, values: x.values }, sumRepeats, 'shared');
  return new SparseTensor(
    shape,
    sorted.indices,
    sorted.values,
    x.unlisted,
    x.labels?.map((own, mode) => (places[mode] ? {} : own)),
  );
}

/** New slices along `mode`, laid out as the model's own data was. */
export function* takeNewSlices(
  input: unknown,
  name: string,
  model: { shape: Shape; labels?: Labels },
  mode: number,
  blocking: boolean,
): Steps<Tensor> {
  const given = yield* toTensorSteps(input, name, blocking);
  const whole = given.shape.length === model.shape.length - 1 ? withMode(given, mode) : given;
  const x = whole.shape.length === model.shape.length ? yield* alignByLabels(whole, model, mode) : whole;
  if (x.shape.length === model.shape.length && x.shape.every((length, m) => m === mode || length === model.shape[m]))
    return x;
  const expected = formatShape(model.shape.with(mode, Number.NaN)).replace('NaN', 'any');
  throw invalid(`the shape of ${name}`, expected, given.shape, 'INVALID_SHAPE');
}
