import { firstTermNot } from '../../constraints/index.js';
import { linearSolve } from '../../optimize/index.js';
import { published } from './published.js';

/** Alternating least squares: A = F G⁻¹. */
export const als = published({
  name: 'ALS',
  options: ['proximal'],
  findsSigns: true,
  refuses: (stack) => firstTermNot(stack, (own) => own.linear),
  update: (context, { proximal }) => linearSolve(context, proximal),
});
