import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

export const WASM_MEMORY_LIMIT = 2 ** 32;
export const wasmPath = (): string => fileURLToPath(new URL('../../wasm/multiway.wasm', import.meta.url));

const PAGE_BYTES = 2 ** 16;
/** As linked. */
const INITIAL_BYTES = 2 ** 20;

/** The functions of wasm/entry.cpp and wasm/helpers.cpp, and two of Emscripten's. */
export interface Exports {
  _initialize(): void;
  stackRestore(top: number): void;
  sourceDigest(): number;
  argumentAddress(): number;
  errorMessage(): number;
  allocate(bytes: number): number;
  callKernel(position: number): number;
  threadLocalBytes(): number;
  enterThread(address: number): void;
  allowHelpers(count: number): void;
  dismissHelpers(): void;
  serve(): void;
  abandonJob(): void;
}

/** All that a thread needs to run the kernels. */
export interface Program {
  readonly module: WebAssembly.Module;
  readonly memory: WebAssembly.Memory;
}

let compiled: WebAssembly.Module | undefined;

/** The module, with a new memory. */
export function newProgram(): Program {
  compiled ??= new WebAssembly.Module(readFileSync(wasmPath()));
  const [initial, maximum] = [INITIAL_BYTES / PAGE_BYTES, WASM_MEMORY_LIMIT / PAGE_BYTES];
  return { module: compiled, memory: new WebAssembly.Memory({ initial, maximum, shared: true }) };
}

export function instantiate({ module, memory }: Program): Exports {
  const words = new Int32Array(memory.buffer, 0, INITIAL_BYTES / 4);
  const unanswered = (): number => 0;
  const imports = {
    env: { memory, emscripten_notify_memory_growth: unanswered },
    threads: {
      sleepOn: (address: number, seen: number): void => void Atomics.wait(words, address / 4, seen),
      wake: (address: number, sleepers: number): void => void Atomics.notify(words, address / 4, sleepers),
    },
    // The C library's last words.
    wasi_snapshot_preview1: new Proxy({}, { get: () => unanswered }),
  };
  return new WebAssembly.Instance(module, imports).exports as unknown as Exports;
}
