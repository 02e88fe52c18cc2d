import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import { type ErrorCode, inSlices, MultiwayError, messageOf } from '../platform/index.js';
import type { Source } from './bytes/source.js';
import { aborted } from './errors.js';
import type { ReadOptions } from './options.js';
import type { Reading } from './reading.js';
import type { TaskName } from './tasks.js';

export interface WorkerRequest {
  readonly task: TaskName;
  readonly name: string;
  readonly size: number;
  readonly backing: Source['backing'];
  readonly options: ReadOptions;
}

export type WorkerReply<T> = { result: T } | { code: ErrorCode; message: string };

let running = 0;
const waiting = new Set<() => void>();

/** Waits until fewer workers run than there are cores. */
function takeTurn(signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const leave = () => {
      waiting.delete(start);
      if (signal) reject(aborted(signal));
    };
    const start = () => {
      waiting.delete(start);
      signal?.removeEventListener('abort', leave);
      running++;
      resolve();
    };
    if (running < availableParallelism()) return start();
    waiting.add(start);
    signal?.addEventListener('abort', leave, { once: true });
  });
}

function endTurn(): void {
  running--;
  const [next] = waiting;
  next?.();
}

async function runWorker<T>(request: WorkerRequest, signal: AbortSignal | undefined): Promise<T> {
  // Its output is dropped, since the libraries print; and flags such as --input-type would stop it from starting.
  const settings = { workerData: request, stdout: true, stderr: true, execArgv: [] };
  const worker = new Worker(new URL('./worker.js', import.meta.url), settings);
  worker.stdout.resume();
  worker.stderr.resume();
  const listening = new AbortController();
  try {
    return await new Promise<T>((resolve, reject) => {
      signal?.addEventListener('abort', () => reject(aborted(signal)), { signal: listening.signal });
      worker.on('message', (reply: WorkerReply<T>) => {
        if ('result' in reply) resolve(reply.result);
        else reject(new MultiwayError(reply.code, reply.message));
      });
      worker.on('error', (cause) => {
        const code = 'code' in cause && cause.code === 'ERR_WORKER_OUT_OF_MEMORY' ? 'OUT_OF_MEMORY' : 'WORKER_FAILED';
        reject(new MultiwayError(code, `the reader failed: ${messageOf(cause)}`, { cause }));
      });
      worker.on('exit', (status) =>
        reject(new MultiwayError('WORKER_FAILED', `the reader ended with status ${status}`)),
      );
    });
  } finally {
    listening.abort();
    await worker.terminate();
  }
}

async function share({ backing, size }: Source, reading: Reading): Promise<Source['backing']> {
  if (typeof backing === 'number' || backing.buffer instanceof SharedArrayBuffer) return backing;
  const copy = new Uint8Array(new SharedArrayBuffer(size));
  await reading.run(inSlices(size, (from, to) => copy.set(backing.subarray(from, to), from)));
  return copy;
}

/** Does a task on a worker of its own, which gives all its memory back and takes no damage into the next read. */
export async function onWorker<T>(task: TaskName, source: Source, name: string, reading: Reading): Promise<T> {
  const { signal, ...options } = reading.options;
  reading.checkAborted();
  await takeTurn(signal);
  try {
    const backing = await share(source, reading);
    await reading.pause();
    return await runWorker<T>({ task, name, size: source.size, backing, options }, signal);
  } finally {
    endTurn();
  }
}
