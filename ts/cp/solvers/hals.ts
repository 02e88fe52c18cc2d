import { firstTermNot, traitsOf } from '../../constraints/index.js';
import { canSweep, halsSweeps, slightProximal } from '../../optimize/index.js';
import { forwardBackward } from './fbs.js';
import { inexactLoop, published } from './published.js';

/** PROX-iHALS (Wang et al., 2021, eq. 18): each column in turn is the exact minimiser under its constraints. */
export const hals = published({
  name: 'PROX-iHALS',
  options: ['proximal', 'maxInnerIterations'],
  refuses(stack) {
    const { rule, convex } = traitsOf(stack);
    const clash = rule.totalVariation && !convex ? 'totalVariation in a stack that is not convex' : undefined;
    return firstTermNot(stack, (own) => own.columnwise) ?? clash;
  },
  update(context, options) {
    // With missing entries a column's rows differ in curvature, and its constraint has no exact step.
    if (!canSweep(context)) return forwardBackward(context, options);
    const [sweep, repeat] = [halsSweeps(context, 1, 0), inexactLoop(options)];
    return (factor, equations) => {
      const proximal = options.proximal ?? slightProximal(context.kernels, equations.gram);
      repeat(() => sweep(factor, equations, proximal));
    };
  },
});
