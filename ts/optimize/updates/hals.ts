import type { RulePart } from '../../constraints/index.js';
import { encodeRule, isEntrywise } from '../../constraints/index.js';
import type { Equations } from '../../data/index.js';
import { asTheyAre } from '../../data/index.js';
import type { Matrix } from '../../kernels/index.js';
import type { UpdateContext } from './update.js';

/** Whether a sweep can minimise exactly over each column in turn. */
export const canSweep = ({ constraint: { single }, sharedGram }: Pick<UpdateContext, 'constraint' | 'sharedGram'>) =>
  single && (isEntrywise(single.rule) || (sharedGram && ['columns', 'either'].includes(single.direction)));

/**
 * HALS sweeps, which return the squared change and the squared norm. The columns go in order, unless `shuffle` seeds a
 * random one. A proximal term of the given weight ties the factor to where it was.
 */
export function halsSweeps({ kernels, constraint, total }: UpdateContext, count: number, stopRatio: number) {
  const { rule } = constraint.single as RulePart;
  const [fields, sums] = [kernels.matrixOf(encodeRule(rule)), kernels.matrix(2)];
  const kernel = isEntrywise(rule) ? 'halsRows' : 'halsColumns';
  return (factor: Matrix, { gram, mttkrp }: Equations, proximal: number, shuffle = 0): readonly number[] => {
    kernels[kernel](factor, gram, mttkrp, fields, proximal, count, stopRatio, sums, shuffle);
    return total([sums.data[0], sums.data[1]]);
  };
}

/** The same without a proximal term, in float32 where the equations allow it. */
export function halsInEitherPrecision(context: UpdateContext, count: number, stopRatio: number) {
  const { kernels, constraint, sharedGram } = context;
  // Nothing reads the sums, so processes need not complete them.
  const exact = halsSweeps({ ...context, total: asTheyAre }, count, stopRatio);
  const { rule } = constraint.single as RulePart;
  const fields = sharedGram && isEntrywise(rule) ? kernels.matrixOf(encodeRule(rule)) : undefined;
  return (factor: Matrix, equations: Equations, shuffle: number): void => {
    const { gram, mttkrp, roughNorm } = equations;
    if (fields && roughNorm)
      kernels.halsRoundedRows(factor, gram, mttkrp, fields, roughNorm, count, stopRatio, shuffle);
    else exact(factor, equations, 0, shuffle);
  };
}
