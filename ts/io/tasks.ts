import { DenseTensor } from '../tensor/dense.js';
import type { Tensor } from '../tensor/input.js';
import { checkLabels } from '../tensor/labels.js';
import { checkShape, formatShape } from '../tensor/shape.js';
import { SparseTensor } from '../tensor/sparse.js';
import { broken, unsupported } from './errors.js';
import { loadToolboxTensor } from './matlab/toolbox.js';
import { parseJsonObject, removeTags } from './models/tags.js';
import { refuseOptions } from './options.js';
import type { Reading } from './reading.js';
import { kindOf, LABELS_SUFFIX, loadDense, type Value } from './values.js';
import { candidatesOf, obviousVariable, type Variable, type VariableInfo } from './variables.js';

async function loadVariable(variable: Variable, reading: Reading): Promise<Tensor> {
  const { name, shape, value } = variable;
  const subject = name ? `"${name}"` : 'it';
  if (value.kind === 'struct') {
    return loadToolboxTensor(value, reading);
  }
  if (value.kind !== 'dense' && value.kind !== 'sparse') {
    const advice = (value.kind === 'refused' && value.advice) || 'a tensor needs real numbers';
    throw unsupported(`${subject} holds ${kindOf(value)}; ${advice}`);
  }
  if (shape.includes(0)) throw broken(`${subject} is empty (${formatShape(shape)})`);
  return value.kind === 'dense' ? loadDense(value) : value.load();
}

/** Puts back the labels that `writeTensor` saves beside a variable. */
async function withLabels(x: Tensor, name: string, root: Value, reading: Reading): Promise<Tensor> {
  const value = root.kind === 'struct' ? root.fields.get(name + LABELS_SUFFIX) : undefined;
  const text = value?.kind === 'text' ? await value.text() : '';
  if (!text.startsWith('{"labels":')) return x;
  reading.needWorkerFor(text.length);
  const saved = removeTags(parseJsonObject(text).labels);
  // MATLAB has no vectors, so one comes back as a column.
  const isVector = Array.isArray(saved) && saved.length === 1 && x instanceof DenseTensor;
  const shape = isVector ? checkShape([x.data.length]) : x.shape;
  const labels = checkLabels(saved, shape);
  if (x instanceof DenseTensor) return new DenseTensor(shape, x.data, labels);
  return new SparseTensor(shape, x.indices, x.values, x.unlisted, labels);
}

async function loadTensor(root: Value, reading: Reading): Promise<Tensor> {
  const variable = obviousVariable(await candidatesOf(root, reading));
  const x = await loadVariable(variable, reading);
  if (x instanceof DenseTensor) refuseOptions(reading.options, ['unlisted'], 'a dense array; NaN marks what it lacks');
  return withLabels(x, variable.name, root, reading);
}

async function listContent(root: Value, reading: Reading): Promise<VariableInfo[]> {
  return (await candidatesOf(root, reading)).map(({ name, kind, shape }) => ({ name, kind, shape }));
}

/** What can be asked of a file. Each gives plain data, so that it can run on either thread. */
export const TASKS = { tensor: loadTensor, list: listContent };

export type TaskName = keyof typeof TASKS;
export type TaskResult<Name extends TaskName> = Awaited<ReturnType<(typeof TASKS)[Name]>>;
