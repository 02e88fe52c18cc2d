import type { FitReport, Fitted } from '../model/report.js';
import type { FitWarning } from '../platform/index.js';
import type { DenseTensor } from '../tensor/dense.js';

/** Whether a fit's warning is about the fixed model. New slices need not use each component, nor observe each index. */
const isAboutModel = ({ code, message }: FitWarning, mode: number): boolean =>
  code === 'DEAD_COMPONENTS' ||
  code === 'DEGENERATE_COMPONENTS' ||
  (code === 'UNOBSERVED_SLICES' && !message.startsWith(`mode ${mode} `));

/** Gives the result of `transform` its report. That is not enumerable, so the tensor still compares and prints as one. */
export function withReport(rows: DenseTensor, fit: FitReport, mode: number, more: readonly FitWarning[]) {
  const warnings = [...fit.warnings.filter((warning) => !isAboutModel(warning, mode)), ...more];
  return Object.defineProperty(rows, 'fit', { value: { ...fit, warnings } }) as Fitted<DenseTensor>;
}
