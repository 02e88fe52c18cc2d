/** The stable kinds of failure. */
export type ErrorCode =
  | 'INVALID_OPTION'
  | 'UNKNOWN_OPTION'
  | 'INVALID_SHAPE'
  | 'INVALID_DATA'
  | 'INDEX_OUT_OF_RANGE'
  | 'UNSUPPORTED'
  | 'INFEASIBLE'
  | 'LIMIT_EXCEEDED'
  | 'OUT_OF_MEMORY'
  | 'NUMERICAL_FAILURE'
  | 'FILE_ACCESS'
  | 'INVALID_FILE'
  | 'BACKEND_UNAVAILABLE'
  | 'WORKER_FAILED'
  | 'ABORTED'
  | 'INTERNAL';

/** Every error that the library raises. Branch on `code`; the message is for people. */
export class MultiwayError extends Error {
  override name = 'MultiwayError';
  readonly code: ErrorCode;
  /** On an error named `AbortError`: what the call would have returned from its last iterate, if there was one. */
  declare readonly model?: unknown;

  constructor(code: ErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
  }
}

/** A short rendering of a value for a message. */
export function describe(value: unknown, depth = 0): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}…` : value);
  if (typeof value === 'function') return 'a function';
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value !== 'object' || value === null) return String(value);
  if (Array.isArray(value)) {
    if (value.length > 8 || depth > 1) return `a list of ${value.length}`;
    return `[${value.map((item) => describe(item, depth + 1)).join(', ')}]`;
  }
  const kind = value.constructor?.name ?? 'Object';
  if (kind !== 'Object') return `${/^[AEIO]/.test(kind) ? 'an' : 'a'} ${kind}`;
  const keys = Object.keys(value);
  return keys.length ? `an object with ${keys.slice(0, 6).join(', ')}` : 'an empty object';
}

/** The error for a value that is not what `name` takes. */
export function invalid(name: string, expected: string, received: unknown, code: ErrorCode = 'INVALID_OPTION') {
  return new MultiwayError(code, `${name}: expected ${expected}, received ${describe(received)}`);
}

export const unsupported = (message: string): MultiwayError => new MultiwayError('UNSUPPORTED', message);

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));
