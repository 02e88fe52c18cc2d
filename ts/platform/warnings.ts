export interface FitWarning {
  readonly code:
    | 'DEAD_COMPONENTS'
    | 'DEGENERATE_COMPONENTS'
    | 'UNOBSERVED_SLICES'
    | 'NORM_BOUND_ADDED'
    | 'INFINITE_LOSS';
  readonly message: string;
}

export const warnIf = (condition: unknown, code: FitWarning['code'], message: string): FitWarning[] =>
  condition ? [{ code, message }] : [];
