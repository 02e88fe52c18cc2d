import { isMainThread } from 'node:worker_threads';
import { range } from '../kernels/index.js';
import { type ErrorCode, MultiwayError, messageOf } from '../platform/index.js';
import type { Span } from '../tensor/shape.js';
import { sum } from '../tensor/shape.js';
import { loadAddon, type MpiAddon } from './addon.js';

export type Numbers = Float64Array | Int32Array;

interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
}

const STEPS = ['sum', 'max', 'exchange', 'end', 'fail', 'exit'] as const;
type Step = (typeof STEPS)[number];

const failureOf = (error: unknown): Failure => ({
  code: error instanceof MultiwayError ? error.code : 'WORKER_FAILED',
  message: messageOf(error),
});

/**
 * The ranks of the job. Before each step that they take together, each says which step it is at. A rank that has
 * failed or is leaving says that instead, so that the others throw its error where they would have waited for ever.
 */
export class World {
  readonly rank: number;
  readonly size: number;
  /** How many bytes this rank has given MPI to sum or to send to others. */
  bytes = 0;
  private readonly header = new Float64Array(2);
  private readonly sharedErrors = new WeakSet<object>();
  private hasFailedTogether = false;

  constructor(private readonly addon: MpiAddon) {
    const place = new Int32Array(2);
    addon.start(place);
    [this.rank, this.size] = place;
    process.once('exit', (code) => this.leave(code));
  }

  /** This and `max` work in place. */
  sum(values: Float64Array): Float64Array {
    this.meet('sum', values.length);
    return this.reduce(values, 0);
  }

  max(values: Float64Array): Float64Array {
    this.meet('max', values.length);
    return this.reduce(values, 1);
  }

  total(values: ArrayLike<number>): number[] {
    return Array.from(this.sum(Float64Array.from(values)));
  }

  /** Sends each rank its span of the items, of `width` numbers each. Returns what came, in the order of the ranks. */
  exchange<T extends Numbers>(items: T, spanFor: (rank: number) => Span, width = 1): T {
    return this.send(items, spanFor, width, () => this.meet('exchange', width));
  }

  /** Every rank's items, one after the other, on rank 0. The others get none. */
  gather<T extends Numbers>(items: T, width = 1): T {
    return this.exchange(items, (rank) => ({ from: 0, to: rank ? 0 : items.length / width }), width);
  }

  /** Every rank's value, by way of JSON. */
  share<T>(value: T): T[] {
    return this.sendJson(value, () => this.meet('exchange', 0));
  }

  /** Runs `work` on every rank. If it throws on any, this throws on all. */
  together<T>(work: () => T): T {
    try {
      const result = work();
      this.meet('end');
      return result;
    } catch (error) {
      throw this.shareError(error);
    }
  }

  /** `together` for work that waits. `explain` adds to an error on the rank that it comes from. */
  async togetherAsync<T>(work: () => Promise<T>, explain = (error: unknown): unknown => error): Promise<T> {
    try {
      const result = await work();
      this.meet('end');
      return result;
    } catch (error) {
      throw this.shareError(this.sharedErrors.has(Object(error)) ? error : explain(error));
    }
  }

  private reduce(values: Float64Array, greatest: 0 | 1): Float64Array {
    this.bytes += values.byteLength;
    this.addon.reduce(values, greatest);
    return values;
  }

  private send<T extends Numbers>(items: T, spanFor: (rank: number) => Span, width: number, meet: () => void): T {
    const { addon, size } = this;
    const spans = range(size).map(spanFor);
    const counts = spans.map(({ from, to }) => to - from);
    const layout = Int32Array.from([...counts, ...spans.map(({ from }) => from)]);
    const oneEach = Int32Array.from([...spans.map(() => 1), ...spans.keys()]);
    const coming = new Int32Array(2 * size);
    meet();
    addon.exchangeInts(layout, oneEach, coming, oneEach, 1);
    let total = 0;
    for (let rank = 0; rank < size; total += coming[rank++]) coming[size + rank] = total;
    if (total >= 2 ** 31) throw new MultiwayError('LIMIT_EXCEEDED', `${total} entries are too many for one MPI rank`);
    const received = new (items instanceof Int32Array ? Int32Array : Float64Array)(total * width);
    // The allocation may have failed on another rank.
    meet();
    if (items instanceof Int32Array) addon.exchangeInts(items, layout, received as Int32Array, coming, width);
    else addon.exchangeFloats(items, layout, received as Float64Array, coming, width);
    this.bytes += 4 * (size - 1) + (sum(counts) - counts[this.rank]) * width * items.BYTES_PER_ELEMENT;
    return received as T;
  }

  private sendJson<T>(value: T, meet: () => void): T[] {
    const text = Int32Array.from(Buffer.from(`${JSON.stringify(value)},`));
    const all = this.send(text, () => ({ from: 0, to: text.length }), 1, meet);
    return JSON.parse(`[${Buffer.from(Uint8Array.from(all)).toString().slice(0, -1)}]`);
  }

  private areAllAt(step: Step, length: number): boolean {
    const code = length * STEPS.length + STEPS.indexOf(step);
    this.header.set([code, -code]);
    const [greatest, negatedLeast] = this.reduce(this.header, 1);
    return greatest === -negatedLeast;
  }

  private meet(step: Step, length = 0): void {
    if (!this.areAllAt(step, length)) throw this.agreeOnError(null);
  }

  private shareError(error: unknown): unknown {
    if (this.sharedErrors.has(Object(error))) return error;
    this.areAllAt('fail', 0);
    return this.agreeOnError(failureOf(error), error);
  }

  /** The error of the first rank that has one. A rank that has the same keeps its own, with its class and stack. */
  private agreeOnError(own: Failure | null, thrown?: unknown): object {
    const failures = this.sendJson(own, () => {});
    const rank = failures.findIndex(Boolean);
    const { code, message } = failures[rank] ?? {
      code: 'INTERNAL',
      message: 'the MPI ranks are out of step; each must make the same calls in the same order',
    };
    const isCommon = rank < 0 || failures.every((failure) => failure?.message === message);
    const keepsOwn = thrown instanceof Error && own?.message === message;
    const error = keepsOwn ? thrown : new MultiwayError(code, isCommon ? message : `${message} (on MPI rank ${rank})`);
    this.sharedErrors.add(error);
    this.hasFailedTogether = true;
    return error;
  }

  private leave(exitCode: number): void {
    // Only this rank knows of its crash, so it goes at once, and the launcher ends the others.
    if (exitCode !== 0 && !this.hasFailedTogether) return;
    while (!this.areAllAt('exit', 0))
      this.agreeOnError({ code: 'WORKER_FAILED', message: 'the process ended while other ranks were waiting for it' });
    this.addon.finish();
  }
}

let world: World | undefined;

/** Starts MPI on first use. It ends with the process. */
export function joinWorld(): World {
  if (!isMainThread) throw new MultiwayError('UNSUPPORTED', 'multiway/mpi runs on the main thread only');
  world ??= new World(loadAddon());
  const launched = Number(process.env.OMPI_COMM_WORLD_SIZE ?? process.env.PMI_SIZE ?? 1);
  if (world.size > 1 || !(launched > 1)) return world;
  const message = `multiway/mpi: ${launched} processes were launched, but MPI sees one; set MPICXX to the mpicxx that belongs to this mpirun`;
  throw new MultiwayError('BACKEND_UNAVAILABLE', message);
}
