import { move, transferableSymbol, valueSymbol } from 'piscina';
import type { Observer } from '../optimize/index.js';
import { MultiwayError, noteSharedMemory } from '../platform/index.js';
import { ABORTED, buffersIn, type Order, REPORTS_SEEN, sharedBytesIn } from './protocol.js';
import type { JobName, RequestOf } from './registry.js';
import { runJob } from './task.js';

function observerFor({ control, port }: Order): Observer {
  return {
    isAborted: () => Atomics.load(control, ABORTED) !== 0,
    report(progress) {
      if (!port) return;
      // Waiting for the callback keeps the two threads in step: an abort from it stops the fit at that very iteration.
      const seen = Atomics.load(control, REPORTS_SEEN);
      port.postMessage(progress);
      Atomics.wait(control, REPORTS_SEEN, seen);
    },
  };
}

export default function work(order: Order): unknown {
  try {
    noteSharedMemory(sharedBytesIn(order.request));
    const result = runJob(order.job, order.request as RequestOf<JobName>, observerFor(order));
    const handover = { [transferableSymbol]: buffersIn(result), [valueSymbol]: { result } };
    return move(handover as unknown as Parameters<typeof move>[0]);
  } catch (error) {
    if (error instanceof MultiwayError) return { code: error.code, message: error.message };
    throw error;
  } finally {
    order.port?.close();
  }
}
