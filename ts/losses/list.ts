import { checkChoice, checkKeys, checkNumber, checkPositive, isRecord } from '../platform/check.js';
import { invalid } from '../platform/errors.js';

/**
 * The cost of a model value m at an observed entry x: ½(x − m)², |x − m|, x log(x/m) − x + m, Huber's loss or the
 * β-divergence.
 */
export type Loss =
  | 'squared'
  | 'absolute'
  | 'kl'
  | { readonly type: 'huber'; readonly delta: number }
  | { readonly type: 'beta'; readonly beta: number };

const NAMED = ['squared', 'absolute', 'kl'] as const;

export function checkLoss(value: unknown = 'squared'): Loss {
  const type = isRecord(value) ? value.type : value;
  const name = checkChoice(isRecord(value) ? 'loss.type' : 'loss', type, [...NAMED, 'huber', 'beta']);
  if (name !== 'huber' && name !== 'beta') {
    if (isRecord(value)) checkKeys('loss', value, ['type']);
    return name;
  }
  const setting = name === 'huber' ? 'delta' : 'beta';
  if (!isRecord(value)) throw invalid('loss', `{type: '${name}', ${setting}: a number}`, value);
  const given = checkKeys('loss', value, ['type', setting])[setting];
  return name === 'huber'
    ? { type: name, delta: checkPositive('loss.delta', given) }
    : { type: name, beta: checkNumber('loss.beta', given) };
}

export const lossName = (loss: Loss): string => (typeof loss === 'string' ? loss : loss.type);

/** The `kind` and `shape` arguments of the loss kernels. */
export function encodeLoss(loss: Loss): [kind: number, shape: number] {
  if (loss === 'absolute') return [1, 0];
  if (typeof loss === 'string') return [0, loss === 'kl' ? 1 : 2];
  return loss.type === 'huber' ? [2, loss.delta] : [0, loss.beta];
}

export function isSquared(loss: Loss): boolean {
  const [kind, beta] = encodeLoss(loss);
  return kind === 0 && beta === 2;
}

/** β, for a loss that needs nonnegative data and a nonnegative model. */
export function divergenceBeta(loss: Loss): number | undefined {
  const [kind, beta] = encodeLoss(loss);
  return kind === 0 && beta !== 2 ? beta : undefined;
}
