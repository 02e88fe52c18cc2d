import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { MultiwayError } from '../tensor/errors.js';
import { formatBytes } from '../tensor/storage.js';
import { type Argument, type Cells, Ints, Matrix, type Session } from './arrays.js';
import { kernelFailure } from './failure.js';
import { SOURCE_DIGESTS } from './generated.js';

export const WASM_MEMORY_LIMIT = 2 ** 32;
export const wasmPath = (): string => fileURLToPath(new URL('../../wasm/multiway.wasm', import.meta.url));

const MAX_ARGUMENTS = 512;

interface Exports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  sourceDigest(): number;
  argumentAddress(): number;
  errorMessage(): number;
  allocate(bytes: number): number;
  callKernel(position: number): number;
}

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
    // Growth detaches the old buffer, which leaves its views empty.
    if (!this.view?.length) this.view = new this.type(this.memory.buffer, this.address, this.length);
    return this.view;
  }

  range(from: number, to: number): Cells<T> {
    return new WasmCells(this.memory, this.type, this.address + from * this.type.BYTES_PER_ELEMENT, to - from);
  }
}

let compiled: WebAssembly.Module | undefined;

function instantiate(): Exports {
  try {
    compiled ??= new WebAssembly.Module(readFileSync(wasmPath()));
    // The module imports only a notice of growth and the C library's last words, neither of which needs an answer.
    const imports: Record<string, Record<string, () => number>> = {};
    for (const { module, name } of WebAssembly.Module.imports(compiled)) {
      imports[module] = { ...imports[module], [name]: () => 0 };
    }
    return new WebAssembly.Instance(compiled, imports).exports as unknown as Exports;
  } catch (cause) {
    const message = `the WASM module could not be loaded: ${(cause as Error).message}`;
    throw new MultiwayError('BACKEND_UNAVAILABLE', message, { cause });
  }
}

/** An instance of its own for one fit, so that all its memory goes back afterwards. */
export class WasmSession implements Session {
  readonly backend = 'wasm';
  readonly sharesMemory = false;
  private readonly exports = instantiate();
  private readonly slots: Cells<Float64Array>;

  constructor() {
    this.exports._initialize();
    if (this.text(this.exports.sourceDigest()) !== SOURCE_DIGESTS.wasm) {
      throw new MultiwayError('BACKEND_UNAVAILABLE', 'the WASM module is older than its sources; run "npm run build"');
    }
    this.slots = new WasmCells(this.exports.memory, Float64Array, this.exports.argumentAddress(), MAX_ARGUMENTS);
  }

  floats(length: number): Cells<Float64Array> {
    return new WasmCells(this.exports.memory, Float64Array, this.allocate(length * 8), length);
  }

  ints(length: number): Cells<Int32Array> {
    return new WasmCells(this.exports.memory, Int32Array, this.allocate(length * 4), length);
  }

  call(position: number, args: readonly Argument[]): number {
    this.write(args, this.slots.data, 0);
    if (this.exports.callKernel(position)) return this.slots.data[0];
    throw kernelFailure(position, this.text(this.exports.errorMessage()));
  }

  close(): void {}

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
    // Addresses above 2 GiB arrive negative.
    const address = bytes < WASM_MEMORY_LIMIT - 2 ** 20 ? this.exports.allocate(bytes) >>> 0 : 0;
    if (address) return address;
    throw new MultiwayError(
      'OUT_OF_MEMORY',
      `another ${formatBytes(bytes)} do not fit in the 4 GB of the WASM backend`,
    );
  }

  private text(address: number): string {
    const bytes = new Uint8Array(this.exports.memory.buffer, address >>> 0);
    return new TextDecoder().decode(bytes.subarray(0, bytes.indexOf(0)));
  }
}
