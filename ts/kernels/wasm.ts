import { formatBytes, MultiwayError, noteSharedMemory, urgeCollection } from '../platform/index.js';
import { type Argument, type Cells, Ints, Matrix, type Session } from './arrays.js';
import { kernelFailure } from './failure.js';
import { SOURCE_DIGESTS } from './generated.js';
import { type Exports, instantiate, newProgram, type Program, WASM_MEMORY_LIMIT } from './wasm-module.js';
import { Team } from './wasm-team.js';

const MAX_ARGUMENTS = 512;
const LARGE_BYTES = 5e7;

type ArrayType<T> = {
  new (buffer: ArrayBuffer, byteOffset: number, length: number): T;
  readonly BYTES_PER_ELEMENT: number;
};

class WasmCells<T extends Float64Array | Int32Array> implements Cells<T> {
  private view: T | undefined;

  constructor(
    private readonly memory: WebAssembly.Memory,
    private readonly type: ArrayType<T>,
    readonly address: number,
    private readonly length: number,
  ) {}

  get data(): T {
    this.view ??= new this.type(this.memory.buffer, this.address, this.length);
    return this.view;
  }

  range(from: number, to: number): Cells<T> {
    return new WasmCells(this.memory, this.type, this.address + from * this.type.BYTES_PER_ELEMENT, to - from);
  }
}

function load(): [Program, Exports] {
  try {
    const program = newProgram();
    return [program, instantiate(program)];
  } catch (cause) {
    const message = `the WASM module could not be loaded: ${(cause as Error).message}`;
    throw new MultiwayError('BACKEND_UNAVAILABLE', message, { cause });
  }
}

/** An instance of its own for one fit, so that all its memory goes back afterwards. */
export class WasmSession implements Session {
  readonly backend = 'wasm';
  readonly sharesMemory = false;
  private readonly exports: Exports;
  private readonly memory: WebAssembly.Memory;
  private readonly slots: Cells<Float64Array>;
  private readonly team: Team;

  constructor(threads: number, cores: number) {
    const [program, exports] = load();
    [this.memory, this.exports] = [program.memory, exports];
    exports._initialize();
    if (this.text(exports.sourceDigest()) !== SOURCE_DIGESTS.wasm) {
      throw new MultiwayError('BACKEND_UNAVAILABLE', 'the WASM module is older than its sources; run "npm run build"');
    }
    exports.enterThread(this.allocate(exports.threadLocalBytes()));
    this.slots = new WasmCells(this.memory, Float64Array, exports.argumentAddress(), MAX_ARGUMENTS);
    this.team = new Team(program, exports, threads, cores);
  }

  floats(length: number): Cells<Float64Array> {
    return new WasmCells(this.memory, Float64Array, this.allocate(length * 8), length);
  }

  ints(length: number): Cells<Int32Array> {
    return new WasmCells(this.memory, Int32Array, this.allocate(length * 4), length);
  }

  call(position: number, args: readonly Argument[]): number {
    this.write(args, this.slots.data, 0);
    if (this.team.call(position)) return this.slots.data[0];
    throw kernelFailure(position, this.text(this.exports.errorMessage()));
  }

  close(): void {
    this.team.dismiss();
    noteSharedMemory(this.memory.buffer.byteLength);
  }

  private write(args: readonly Argument[], slots: Float64Array, first: number): number {
    let next = first;
    for (const argument of args) {
      if (argument instanceof Matrix || argument instanceof Ints) {
        slots[next++] = argument.cells.address;
        slots[next++] = argument.size;
        if (argument instanceof Matrix) slots[next++] = argument.cols;
      } else if (typeof argument === 'object') {
        slots[next] = argument.length;
        next = this.write(argument, slots, next + 1);
      } else {
        slots[next++] = Number(argument);
      }
    }
    return next;
  }

  private allocate(bytes: number): number {
    // The memories of earlier fits may still be waiting to be collected.
    if (bytes > LARGE_BYTES) urgeCollection();
    // Addresses above 2 GiB arrive negative.
    const address = bytes < WASM_MEMORY_LIMIT - 2 ** 20 ? this.exports.allocate(bytes) >>> 0 : 0;
    // A helper may have grown the memory, of which this thread has yet to hear.
    if (address + bytes > this.memory.buffer.byteLength && address) this.memory.grow(0);
    if (address) return address;
    throw new MultiwayError(
      'OUT_OF_MEMORY',
      `another ${formatBytes(bytes)} do not fit in the 4 GB of the WASM backend`,
    );
  }

  private text(address: number): string {
    const bytes = new Uint8Array(this.memory.buffer, address >>> 0);
    return new TextDecoder().decode(bytes.slice(0, bytes.indexOf(0)));
  }
}
