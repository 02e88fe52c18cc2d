// A worker that takes blocks of one fit's kernels until the fit ends.
import { workerData } from 'node:worker_threads';
import { instantiate } from './wasm-module.js';
import type { HelperData } from './wasm-team.js';

const { stackTop, threadLocals, ...program }: HelperData = workerData;
const exports = instantiate(program);
exports.stackRestore(stackTop);
exports.enterThread(threadLocals);
try {
  exports.serve();
} catch {
  exports.abandonJob();
}
