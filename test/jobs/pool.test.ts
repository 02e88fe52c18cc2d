import { readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { describe, expect, it } from 'vitest';
import {
  CpModel,
  cp,
  cpSync,
  MultiwayError,
  randomCp,
  sparseTensor,
  tensor,
  tucker,
  tuckerSync,
} from '../../dist/index.js';
import { BACKENDS } from '../support/backends.js';
import { listed, relativeError, thrownBy, violations } from '../support/naive.js';

const { tensor: x } = randomCp({ shape: [30, 25, 20], rank: 4, noise: 0.1 });
const constraints = { nonnegative: true };
const endless = { rank: 4, tolerance: 0, maxIterations: Infinity };
const bitsOf = (model) => [model.weights ?? model.core.data, ...model.factors.map((factor) => factor.data)];
const failureOf = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );

const workers = new Set();
process.on('worker', (worker) => workers.add(worker.on('exit', () => workers.delete(worker))));

/** An endless fit, once it is running. */
async function occupy(data, options) {
  const controller = new AbortController();
  const { promise: running, resolve } = withResolvers();
  const ended = failureOf(cp(data, { ...endless, ...options, signal: controller.signal, onIteration: resolve }));
  await running;
  const stop = () => {
    controller.abort();
    return ended;
  };
  return { ended, stop };
}

function withResolvers() {
  const parts = {};
  parts.promise = new Promise((resolve) => Object.assign(parts, { resolve }));
  return parts;
}

describe.each(BACKENDS)('on %s', (backend) => {
  it('queues 200 fits, runs one per core, and gives each the bits that it has alone', async () => {
    const optionsOf = (seed) => ({ rank: 2 + (seed % 5), constraints, seed, backend, tolerance: 0, maxIterations: 4 });
    const active = new Set();
    let [mostActive, mostThreads] = [0, 0];
    const threadCount = () => (process.platform === 'linux' ? readdirSync('/proc/self/task').length : 0);
    const threadsBefore = threadCount();
    const watch =
      (seed) =>
      ({ iteration }) => {
        mostActive = Math.max(mostActive, active.add(seed).size);
        mostThreads = Math.max(mostThreads, threadCount());
        if (iteration === 4) active.delete(seed);
      };
    const models = await Promise.all(
      Array.from({ length: 200 }, (_, seed) => cp(x, { ...optionsOf(seed), onIteration: watch(seed) })),
    );
    expect(mostActive).toBeLessThanOrEqual(availableParallelism());
    // The workers, the kernels' helpers and OpenBLAS's idle threads, and Node's four for file access.
    expect(mostThreads - threadsBefore).toBeLessThanOrEqual(3 * availableParallelism() + 4);
    models.forEach((model, seed) => {
      expect(bitsOf(model)).toEqual(bitsOf(cpSync(x, optionsOf(seed))));
    });
  });

  it('takes every kind of input, and leaves it with the caller', async () => {
    const plain = { shape: x.shape, data: Float64Array.from(x.data) };
    const factor = cpSync(x, { rank: 3, maxIterations: 1 }).factors[0];
    for (const input of [plain, x.toArray(), listed(x, 'zero'), sparseTensor(listed(x, 'missing')), factor]) {
      const options = { rank: 2, backend, maxIterations: 3, mask: input };
      const model = await cp(input, options);
      expect(model).toBeInstanceOf(CpModel);
      expect(bitsOf(model)).toEqual(bitsOf(cpSync(input, options)));
    }
    expect([plain.data.length, factor.data.length]).toEqual([x.data.length, 90]);
  });

  it('stops at the iteration at which it is aborted, and hands over that model', async () => {
    for (const run of [(...args) => failureOf(cp(...args)), (...args) => thrownBy(() => cpSync(...args))]) {
      const controller = new AbortController();
      const onIteration = ({ iteration }) => iteration === 3 && controller.abort('enough');
      const error = await run(x, { ...endless, constraints, backend, onIteration, signal: controller.signal });
      expect(error).toBeInstanceOf(MultiwayError);
      expect(error).toMatchObject({ name: 'AbortError', code: 'ABORTED', cause: 'enough' });
      expect(error.model.fit).toMatchObject({
        iterations: 3,
        stopReason: 'aborted',
        relativeError: expect.closeTo(relativeError(x, error.model), 10),
      });
      expect(violations(constraints, error.model.factors[0].toArray())).toEqual([]);
    }
  });

  it('aborts with no callback to carry the news', async () => {
    expect(await failureOf(cp(x, { ...endless, backend, signal: AbortSignal.timeout(50) }))).toMatchObject({
      name: 'AbortError',
    });
  });

  it('aborts a fit that is queued, while the others carry on', async () => {
    const busy = await Promise.all(Array.from({ length: availableParallelism() }, () => occupy(x, { backend })));
    const controller = new AbortController();
    const queued = failureOf(cp(x, { rank: 2, backend, signal: controller.signal }));
    setImmediate(() => controller.abort());
    expect(await queued).toMatchObject({ name: 'AbortError', model: undefined });
    expect(await failureOf(cp(x, { rank: 2, signal: AbortSignal.abort() }))).toMatchObject({ name: 'AbortError' });
    for (const error of await Promise.all(busy.map(({ stop }) => stop()))) expect(error.model).toBeInstanceOf(CpModel);
  });

  it.each([
    ['cp from svd', (options) => cpSync(x, { rank: 2, init: 'svd', ...options })],
    ['cp from gevd', (options) => cpSync(x, { rank: 2, init: 'gevd', ...options })],
    ['tucker', (options) => tuckerSync(x, { ranks: [2, 2, 2], ...options })],
  ])('notices an abort while %s computes its start', (_, run) => {
    const { signal } = new AbortController();
    let looks = 0;
    Object.defineProperty(signal, 'aborted', { get: () => ++looks > 2 });
    expect(thrownBy(() => run({ signal, backend, onIteration: () => expect.unreachable() }))).toMatchObject({
      name: 'AbortError',
      model: undefined,
    });
  });

  it('rejects with what onIteration throws, and the next fit works', async () => {
    const thrown = new Error('mine');
    const throwing = () => {
      throw thrown;
    };
    expect(await failureOf(cp(x, { ...endless, backend, onIteration: throwing }))).toBe(thrown);
    expect(await failureOf(cp(x, { ...endless, backend, onIteration: async () => throwing() }))).toBe(thrown);
    expect(thrownBy(() => cpSync(x, { ...endless, backend, onIteration: throwing }))).toBe(thrown);
    expect((await tucker(x, { ranks: [4, 4, 4], backend })).fit.relativeError).toBeLessThan(0.1);
  });

  it('rejects the fit whose worker dies, and the next fit works', async () => {
    const { ended } = await occupy(x, { backend });
    await Promise.all([...workers].map((worker) => worker.terminate()));
    expect(await ended).toMatchObject({ name: 'MultiwayError', code: 'WORKER_FAILED' });
    expect((await cp(x, { rank: 4, backend })).fit.relativeError).toBeLessThan(0.1);
  });

  it('survives data that is overwritten during a fit', async () => {
    const spoilers = [
      (array) => array.fill(2 ** 31 - 1),
      (array) => array.fill(-5),
      (array) => array.fill(Number.NaN),
      (array) => array.fill(Infinity),
    ];
    for (const spoil of spoilers) {
      for (const data of [tensor(x), sparseTensor(listed(x, 'zero')), sparseTensor(listed(x, 'missing'))]) {
        const onIteration = () => (data.indices ?? []).concat(data.data ?? data.values).forEach(spoil);
        const outcome = await cp(data, { rank: 3, constraints, backend, maxIterations: 4, onIteration }).catch(
          (error) => error,
        );
        expect(
          outcome instanceof CpModel || (outcome instanceof MultiwayError && outcome.code !== 'WORKER_FAILED'),
        ).toBe(true);
      }
    }
  });

  it('survives a buffer that is detached during a fit', async () => {
    for (const run of [cp, async (...args) => cpSync(...args)]) {
      const data = Float64Array.from(x.data);
      const onIteration = () => data.length && structuredClone(data, { transfer: [data.buffer] });
      const outcome = await run({ shape: x.shape, data }, { rank: 4, backend, onIteration }).catch((error) => error);
      // Only a blocking native fit works on the caller's own array.
      if (run === cp || backend === 'wasm') expect(outcome.fit.relativeError).toBeLessThan(0.1);
      else expect(outcome).toMatchObject({ code: 'INVALID_DATA', message: expect.stringMatching(/detached/) });
    }
  });
});
