import { MessageChannel } from 'node:worker_threads';
import type { Piscina } from 'piscina';
import { cores } from '../kernels/backend.js';
import type { Progress } from '../optimize/index.js';
import { MultiwayError, runPolitely } from '../platform/index.js';
import { ABORTED, type Order, REPORTS_SEEN, type Reply } from './protocol.js';
import type { JobName, ResultOf } from './registry.js';
import { abortError, conclude, type Prepare, type Task } from './task.js';

const IDLE_MILLISECONDS = 10_000;

let pool: Promise<Piscina<Order, Reply>> | undefined;

async function startPool(): Promise<Piscina<Order, Reply>> {
  const { Piscina } = await import('piscina');
  const workers = new Piscina<Order, Reply>({
    filename: new URL('./worker-entry.cjs', import.meta.url).href,
    minThreads: 0,
    maxThreads: cores(),
    idleTimeout: IDLE_MILLISECONDS,
    // An idle worker must keep its event loop, or it never collects the last job's memory.
    atomics: 'disabled',
    // The caller's flags, such as --input-type, are not the workers'.
    execArgv: [],
    recordTiming: false,
  });
  // A worker that dies while idle is replaced, and concerns no one.
  return workers.on('error', () => {});
}

let running = 0;
const waiting = new Set<() => void>();

/** Waits for one of the cores, in order of arrival. An abort leaves the queue at once. */
function takeTurn(signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve, reject) => {
    const leave = (): void => {
      waiting.delete(enter);
      reject(abortError(signal));
    };
    const enter = (): void => {
      waiting.delete(enter);
      signal?.removeEventListener('abort', leave);
      running++;
      resolve();
    };
    if (signal?.aborted) return leave();
    if (running < cores()) return enter();
    waiting.add(enter);
    signal?.addEventListener('abort', leave, { once: true });
  });
}

function endTurn(): void {
  running--;
  waiting.values().next().value?.();
}

async function dispatch<Name extends JobName>({
  job,
  request,
  owned,
  onIteration,
  signal,
}: Task<Name, unknown>): Promise<ResultOf<Name>> {
  const control = new Int32Array(new SharedArrayBuffer(8));
  const abort = (): void => void Atomics.store(control, ABORTED, 1);
  const channel = onIteration && new MessageChannel();
  let thrown: { error: unknown } | undefined;
  const fail = (error: unknown): void => {
    thrown ??= { error };
    abort();
  };
  channel?.port1.on('message', (progress: Progress) => {
    try {
      const returned: unknown = onIteration?.(progress);
      if (returned instanceof Promise) returned.catch(fail);
    } catch (error) {
      fail(error);
    }
    Atomics.add(control, REPORTS_SEEN, 1);
    Atomics.notify(control, REPORTS_SEEN);
  });
  signal?.addEventListener('abort', abort, { once: true });
  if (signal?.aborted) abort();
  let reply: Reply;
  try {
    pool ??= startPool();
    const transferList = channel ? [...owned, channel.port2] : [...owned];
    reply = await (await pool).run({ job, request, control, port: channel?.port2 }, { transferList });
  } catch (cause) {
    throw new MultiwayError('WORKER_FAILED', `the fit's worker failed: ${(cause as Error).message}`, { cause });
  } finally {
    signal?.removeEventListener('abort', abort);
    channel?.port1.close();
  }
  if (thrown) throw thrown.error;
  if ('result' in reply) return reply.result as ResultOf<Name>;
  throw reply.code === 'ABORTED' ? abortError(signal) : new MultiwayError(reply.code, reply.message);
}

/** Runs a call on a pooled worker. There are as many as cores, and an idle one does not keep the process alive. */
export async function runOnWorker<Name extends JobName, Value>(
  prepare: Prepare<Name, Value>,
  options: unknown,
): Promise<Value> {
  const signal: unknown = Object(options).signal;
  const task = await runPolitely(prepare(false), () => {
    if (signal instanceof AbortSignal && signal.aborted) throw abortError(signal);
  });
  await takeTurn(task.signal);
  try {
    return conclude(task, await dispatch(task));
  } finally {
    endTurn();
  }
}
