import { availableParallelism } from 'node:os';
import { checkChoice, checkInteger, MultiwayError, onLargeArray } from '../platform/index.js';
import { findAddon } from './addon.js';
import type { Session } from './arrays.js';
import { NativeSession } from './native.js';
import { WasmSession } from './wasm.js';
import { wasmPath } from './wasm-module.js';
import { MAX_WASM_THREADS } from './wasm-team.js';

export type Backend = 'native' | 'wasm';

export interface BackendInfo {
  readonly backend: Backend;
  readonly source: 'prebuild' | 'local build' | 'wasm';
  /** Why this backend was taken and, where it is a fallback, how to get the native one. */
  readonly reason: string;
  /** Each native binary that was passed over, and why. */
  readonly tried: readonly string[];
  readonly path: string;
  /** The instruction set in use: avx512, avx2, neon, simd128 or baseline. */
  readonly simd: string;
  readonly linearAlgebra: string;
  /** How many threads a fit uses by default. */
  readonly threads: number;
}

export interface Runtime {
  readonly backend: Backend;
  readonly threads: number;
}

const CHOICES = ['auto', 'native', 'wasm'] as const;
const MAX_THREADS = 1024;
const REMEDY = 'For the native backend, install a C++ compiler and OpenBLAS, then run "npm rebuild multiway".';

onLargeArray((array) => {
  if (process.env.MULTIWAY_BACKEND !== 'wasm') findAddon().found?.addon.adviseLargePages(array);
});

let coreCount: number | undefined;
export function cores(): number {
  coreCount ??= availableParallelism();
  return coreCount;
}

function requestedBackend(option: unknown): (typeof CHOICES)[number] {
  const choice = checkChoice('backend', option === undefined ? 'auto' : option, CHOICES);
  return choice === 'auto' ? checkChoice('MULTIWAY_BACKEND', process.env.MULTIWAY_BACKEND || 'auto', CHOICES) : choice;
}

function requestedThreads(option: unknown): number {
  if (option !== undefined) return checkInteger('threads', option, 1, MAX_THREADS);
  const setting = process.env.MULTIWAY_THREADS;
  return setting ? checkInteger('MULTIWAY_THREADS', Number(setting) || setting, 1, MAX_THREADS) : cores();
}

/** Settles the `backend` and `threads` options against the environment and what can be loaded. */
export function resolveRuntime(options: { readonly backend?: unknown; readonly threads?: unknown } = {}): Runtime {
  const requested = requestedBackend(options.backend);
  const threads = requestedThreads(options.threads);
  if (requested !== 'wasm' && findAddon().found) return { backend: 'native', threads };
  if (requested !== 'native') return { backend: 'wasm', threads: Math.min(threads, MAX_WASM_THREADS) };
  const message = `backend: no native addon could be loaded (${findAddon().tried.join('; ')}). ${REMEDY}`;
  throw new MultiwayError('BACKEND_UNAVAILABLE', message);
}

export function openSession({ backend, threads }: Runtime): Session {
  if (backend === 'wasm') return new WasmSession(threads, cores());
  const { found, tried } = findAddon();
  if (found) return new NativeSession(found.addon, threads, cores());
  throw new MultiwayError('BACKEND_UNAVAILABLE', `the native addon could not be loaded (${tried.join('; ')})`);
}

/**
 * Says which build of the kernels a fit uses by default, and why: a prebuild, else a local build, else WASM.
 *
 * @example
 * backendInfo(); // { backend: 'native', source: 'local build', simd: 'avx2', threads: 8, ... }
 */
export function backendInfo(): BackendInfo {
  const { backend, threads } = resolveRuntime();
  const forced = requestedBackend(undefined) === 'wasm';
  const { found, tried } = forced ? { found: undefined, tried: [] } : findAddon();
  if (found) {
    const { addon, source, path } = found;
    const reason = `The ${source} for ${process.platform}-${process.arch} loaded.`;
    return {
      backend,
      source,
      reason,
      tried: [...tried],
      path,
      simd: addon.simd,
      linearAlgebra: addon.linearAlgebra,
      threads,
    };
  }
  const reason = forced ? 'MULTIWAY_BACKEND asks for WASM.' : `No native addon could be loaded. ${REMEDY}`;
  return {
    backend,
    source: 'wasm',
    reason,
    tried: [...tried],
    path: wasmPath(),
    simd: 'simd128',
    linearAlgebra: 'Eigen',
    threads,
  };
}
