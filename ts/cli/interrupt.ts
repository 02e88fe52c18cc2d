import { constants } from 'node:os';
import { MultiwayError } from '../platform/index.js';
import { showStatus } from './terminal.js';

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;
// npm passes a terminal's Ctrl-C on to its child, which so gets it twice.
const ECHO_MILLISECONDS = 500;

/**
 * Runs a fit that Ctrl-C stops, and returns what it had reached, with the exit code set. The handler stays, so that
 * the result is saved in peace; a second Ctrl-C ends the process at once.
 */
export async function untilInterrupted<T>(fit: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let firstAt: number | undefined;
  for (const name of SIGNALS) {
    process.on(name, () => {
      firstAt ??= performance.now();
      process.exitCode = 128 + constants.signals[name];
      controller.abort();
      if (performance.now() - firstAt < ECHO_MILLISECONDS) return;
      showStatus();
      // Unlike `process.exit`, the signal does not wait for a worker that is inside a kernel.
      process.removeAllListeners(name).kill(process.pid, name);
    });
  }
  try {
    return await fit(controller.signal);
  } catch (error) {
    if (!(error instanceof MultiwayError && error.code === 'ABORTED')) throw error;
    if (error.model) return error.model as T;
    throw new MultiwayError('ABORTED', 'interrupted before there was a result');
  }
}
