import { LOSS_FUNCTORS } from '../kernels/generated.js';

/** The totals of the observed data, from which a loss takes its natural scale. */
export interface DataScale {
  readonly count: number;
  readonly normSquared: number;
  readonly absoluteSum: number;
  readonly greatest: number;
}

/** The cost of a model value m at an observed entry x. Its value, derivative and prox are those of its C++ functor. */
export interface Loss {
  /** The arguments that select the functor in the loss kernels. */
  readonly functor: readonly [position: number, parameter: number];
  /** The data that the loss is defined for, if that is not every number. */
  readonly domain?: { readonly least: number; readonly greatest: number; readonly description: string };
  /** Set where the loss is ½(x − m)², so that least squares minimises it directly. */
  readonly quadratic?: true;
  /** Set where the loss grows only linearly with the residual, so that the data may hold outliers. */
  readonly robust?: true;
  /** The residual up to which a robust loss is the squared one. */
  readonly quadraticWithin?: number;
  /** Set where the loss has no derivative at m = x. */
  readonly kinked?: true;
  /** The β of the separable majorant of Févotte and Idier, if the loss has one. The model must then be nonnegative. */
  readonly beta?: number;
  /** The second derivative at a typical entry; 1 if left out. */
  curvature?(data: DataScale): number;
  /** The size of the terms that are added up in the loss, if it is not ‖x‖ times the residual's norm. */
  magnitude?(data: DataScale): number;
  /** The proximal step of ADMM, given a typical residual, and the quantiles of the data's magnitudes. */
  step(residual: number, data: DataScale, quantile: (share: number) => number): number;
}

/** A loss that takes a number. */
export interface LossFamily<Parameter extends string> {
  readonly parameter: Parameter;
  check(name: string, value: unknown): number;
  create(value: number): Loss;
}

export function functor(name: (typeof LOSS_FUNCTORS)[number], parameter = 0): Loss['functor'] {
  return [LOSS_FUNCTORS.indexOf(name), parameter];
}

/** Whether the loss is neither the squared one nor has a majorant, which leaves ADMM to fit it. */
export const needsAdmm = ({ quadratic, beta }: Loss): boolean => !quadratic && beta === undefined;
