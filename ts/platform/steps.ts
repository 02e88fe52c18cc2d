import { setImmediate } from 'node:timers/promises';

/** Long work that pauses now and then, so that one piece of code serves both blocking and async callers. */
export type Steps<T> = Generator<void, T, void>;

const SLICE = 1 << 16;
const BUSY_MILLISECONDS = 8;

/** Calls `work` on consecutive ranges that cover 0 to `count`, with a pause between them. */
export function* inSlices(count: number, work: (from: number, to: number) => void): Steps<void> {
  for (let from = 0; from < count; from += SLICE) {
    if (from > 0) yield;
    work(from, Math.min(count, from + SLICE));
  }
}

export function runNow<T>(steps: Steps<T>): T {
  for (;;) {
    const step = steps.next();
    if (step.done) return step.value;
  }
}

/** Runs the steps, and gives the event loop a turn every few milliseconds. `onPause` may throw to give up. */
export async function runPolitely<T>(steps: Steps<T>, onPause?: () => void): Promise<T> {
  for (let since = performance.now(); ; ) {
    const step = steps.next();
    if (step.done) return step.value;
    if (performance.now() - since < BUSY_MILLISECONDS) continue;
    await setImmediate();
    onPause?.();
    since = performance.now();
  }
}
