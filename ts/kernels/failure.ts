import { type ErrorCode, MultiwayError } from '../platform/index.js';
import { KERNEL_NAMES } from './generated.js';

/** The error for what a kernel reported as "CODE: message". */
export function kernelFailure(position: number, report: string): MultiwayError {
  const [, code = 'INTERNAL', message = report] = report.match(/^([A-Z_]+): (.*)$/s) ?? [];
  const where = code === 'INTERNAL' || code === 'OUT_OF_MEMORY' ? ` (in ${KERNEL_NAMES[position]})` : '';
  return new MultiwayError(code as ErrorCode, message + where);
}
