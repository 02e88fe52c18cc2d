import { totalmem } from 'node:os';
import { MultiwayError } from './errors.js';

/** Shared memory reaches a worker for free; a private buffer can be handed over to it instead. */
export type Storage = 'shared' | 'private';

export function formatBytes(bytes: number): string {
  const units = ['bytes', 'kB', 'MB', 'GB', 'TB', 'PB'];
  const power = Math.min(units.length - 1, Math.max(0, Math.floor(Math.log10(bytes) / 3)));
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

let machineBytes: number | undefined;

/** The memory of the machine, or of its container. */
export function machineMemory(): number {
  machineBytes ??= Math.min(totalmem(), process.constrainedMemory() || Infinity);
  return machineBytes;
}

const NUDGE_BYTES = 2 ** 27;
let unnoticedBytes = 0;

/**
 * V8 does not count shared memory when it decides to collect garbage, so dead tensors would pile up by the gigabyte.
 * A private buffer that is never touched takes no memory, but does count.
 */
export function noteSharedMemory(bytes: number): void {
  unnoticedBytes += bytes;
  if (unnoticedBytes < NUDGE_BYTES) return;
  unnoticedBytes = 0;
  new ArrayBuffer(NUDGE_BYTES);
}

/** One nudge only begins a collection. A few more see it through, before a large allocation. */
export function urgeCollection(): void {
  for (let nudge = 0; nudge < 3; nudge++) noteSharedMemory(NUDGE_BYTES);
}

function allocate(bytes: number, storage: Storage): ArrayBufferLike {
  try {
    if (storage === 'shared') noteSharedMemory(bytes);
    return storage === 'shared' ? new SharedArrayBuffer(bytes) : new ArrayBuffer(bytes);
  } catch (cause) {
    throw new MultiwayError('OUT_OF_MEMORY', `could not allocate ${formatBytes(bytes)}`, { cause });
  }
}

const LARGE_LENGTH = 2 ** 19;
let prepareLarge: ((array: Float64Array) => void) | undefined;

/** Lets the kernels' layer ask for large pages under each big array, which it must do before the array is written. */
export function onLargeArray(prepare: (array: Float64Array) => void): void {
  prepareLarge = prepare;
}

export function newFloats(length: number, storage: Storage = 'shared'): Float64Array {
  const array = new Float64Array(allocate(length * 8, storage));
  if (length >= LARGE_LENGTH) prepareLarge?.(array);
  return array;
}

export const newInts = (length: number, storage: Storage = 'shared'): Int32Array =>
  new Int32Array(allocate(length * 4, storage));
