import type { Tensor } from '../tensor/input.js';
import { formatShape } from '../tensor/shape.js';
import { broken, unsupported } from './errors.js';
import { loadToolboxTensor } from './matlab/toolbox.js';
import { refuseOptions } from './options.js';
import type { Reading } from './reading.js';
import { kindOf, loadDense, type Value } from './values.js';
import { candidatesOf, obviousVariable, type Variable } from './variables.js';

async function loadVariable({ name, shape, value }: Variable, reading: Reading): Promise<Tensor> {
  const subject = name ? `"${name}"` : 'it';
  if (value.kind === 'struct') return loadToolboxTensor(value, reading);
  if (value.kind !== 'dense' && value.kind !== 'sparse') {
    const advice = (value.kind === 'refused' && value.advice) || 'a tensor needs real numbers';
    throw unsupported(`${subject} holds ${kindOf(value)}; ${advice}`);
  }
  if (shape.includes(0)) throw broken(`${subject} is empty (${formatShape(shape)})`);
  return value.kind === 'dense' ? loadDense(value) : value.load();
}

/** The tensor that the options pick from a file's content. */
export async function loadTensor(root: Value, reading: Reading): Promise<Tensor> {
  const x = await loadVariable(obviousVariable(await candidatesOf(root, reading)), reading);
  if ('data' in x) refuseOptions(reading.options, ['unlisted'], 'a dense array, where NaN marks a missing entry');
  return x;
}
