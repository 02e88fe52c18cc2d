import { invalid } from '../platform/index.js';
import { align, atMode, type Labelled, matchLabels, sideOf } from '../tensor/alignment.js';
import { formatShape } from '../tensor/shape.js';

/** Where the modes and the indices of some data are in a model. The data may have only some of the model's labels. */
export function matchData(x: Labelled, model: Labelled): ReturnType<typeof align> {
  const misfit = () => invalid('the shape of x', `the model's, ${formatShape(model.shape)}`, x.shape, 'INVALID_SHAPE');
  if (x.shape.length !== model.shape.length) throw misfit();
  const alignment = align(model, x, (mode, own) =>
    matchLabels(atMode('x', x, mode), sideOf('the data', x, mode), sideOf('the model', model, own), 'all'),
  );
  if (alignment.order.some((own, mode) => !alignment.places[mode] && model.shape[own] !== x.shape[mode]))
    throw misfit();
  return alignment;
}
