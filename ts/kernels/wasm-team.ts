import { Worker } from 'node:worker_threads';
import { Lease } from './lease.js';
import type { Exports, Program } from './wasm-module.js';

export interface HelperData extends Program {
  readonly stackTop: number;
  readonly threadLocals: number;
}

/** A helper takes about 10 MB. */
export const MAX_WASM_THREADS = 16;

const STACK_BYTES = 2 ** 19;
/** A worker takes about this long to start, so one is added for each such stretch of long kernel calls. */
const START_MILLISECONDS = 25;
const LONG_CALL_MILLISECONDS = 0.2;

/** The helper threads of one WASM session. They end with it, since they keep its memory alive. */
export class Team {
  private readonly lease = new Lease();
  private started = 0;
  private earnedMilliseconds = 0;

  constructor(
    private readonly program: Program,
    private readonly exports: Exports,
    private threads: number,
    private readonly cores: number,
  ) {}

  /** Calls a kernel, and says whether it succeeded. */
  call(position: number): boolean {
    const began = performance.now();
    const succeeded = this.exports.callKernel(position) !== 0;
    const milliseconds = performance.now() - began;
    if (milliseconds > LONG_CALL_MILLISECONDS) this.review(milliseconds);
    return succeeded;
  }

  dismiss(): void {
    this.exports.dismissHelpers();
    this.lease.leave();
  }

  /** Fits that run at once share the cores. */
  private review(milliseconds: number): void {
    const sessions = this.lease.renew();
    const share = sessions > 1 ? Math.max(1, Math.floor(this.cores / sessions)) : Infinity;
    const wanted = Math.min(this.threads, share) - 1;
    this.earnedMilliseconds += milliseconds;
    while (this.started < wanted && this.earnedMilliseconds > (this.started + 1) * START_MILLISECONDS) {
      if (!this.startHelper()) {
        this.threads = this.started + 1;
        break;
      }
      this.started++;
    }
    this.exports.allowHelpers(Math.min(this.started, wanted));
  }

  /** Without room for its stack, or leave to start workers, the fit goes on with the threads that it has. */
  private startHelper(): boolean {
    const stack = this.exports.allocate(STACK_BYTES + this.exports.threadLocalBytes());
    if (!stack) return false;
    const workerData: HelperData = {
      ...this.program,
      stackTop: stack + STACK_BYTES,
      threadLocals: stack + STACK_BYTES,
    };
    try {
      // The caller's flags, such as --input-type, are not the worker's.
      new Worker(new URL('./wasm-helper.js', import.meta.url), { workerData, execArgv: [] })
        .on('error', () => {})
        .unref();
      return true;
    } catch {
      return false;
    }
  }
}
