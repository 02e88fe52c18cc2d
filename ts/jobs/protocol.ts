import type { MessagePort } from 'node:worker_threads';
import type { ErrorCode } from '../tensor/errors.js';
import type { JobName } from './registry.js';

/** The slots of the shared integers through which the caller steers a running job. */
export const ABORTED = 0;
export const REPORTS_SEEN = 1;

export interface Order {
  readonly job: JobName;
  readonly request: unknown;
  readonly control: Int32Array;
  /** For progress, if the caller wants it. */
  readonly port?: MessagePort;
}

/** An error loses its class between threads, so it travels as a value. */
export type Reply = { readonly result: unknown } | { readonly code: ErrorCode; readonly message: string };

/** The private buffers inside a value, which can be handed to another thread without a copy. */
export function buffersIn(value: unknown, found = new Set<ArrayBuffer>()): Set<ArrayBuffer> {
  if (ArrayBuffer.isView(value)) {
    if (value.buffer instanceof ArrayBuffer) found.add(value.buffer);
  } else if (typeof value === 'object' && value !== null) {
    for (const part of Object.values(value)) buffersIn(part, found);
  }
  return found;
}
