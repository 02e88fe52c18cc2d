import type { MessagePort } from 'node:worker_threads';
import type { ErrorCode } from '../platform/index.js';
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

function allBuffersIn(value: unknown, found = new Set<ArrayBufferLike>()): Set<ArrayBufferLike> {
  if (ArrayBuffer.isView(value)) found.add(value.buffer);
  else if (typeof value === 'object' && value !== null)
    for (const part of Object.values(value)) allBuffersIn(part, found);
  return found;
}

/** The private buffers inside a value, which can be handed to another thread without a copy. */
export const buffersIn = (value: unknown): ArrayBuffer[] =>
  [...allBuffersIn(value)].filter((buffer) => buffer instanceof ArrayBuffer);

export const sharedBytesIn = (value: unknown): number =>
  [...allBuffersIn(value)].reduce(
    (bytes, buffer) => bytes + (buffer instanceof ArrayBuffer ? 0 : buffer.byteLength),
    0,
  );
