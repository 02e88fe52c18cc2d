import { spawnSync } from 'node:child_process';
import { expect, it, vi } from 'vitest';
import { Lease } from '../../dist/kernels/lease.js';

const url = (path) => JSON.stringify(new URL(`../../dist/${path}`, import.meta.url).href);

const PRELUDE = `
import { createHash } from 'node:crypto';
import { cpSync, randomCp, tuckerSync } from ${url('index.js')};
import { withKernels } from ${url('kernels/kernels.js')};
const exits = [];
process.on('worker', (worker) => exits.push(new Promise((resolve) => worker.once('exit', resolve).ref())));
const report = async (result) => {
  await new Promise(setImmediate);
  console.log(JSON.stringify({ result, exits: await Promise.all(exits) }));
};
const backend = 'wasm';`;

function run(body, flags = []) {
  const { stdout, stderr } = spawnSync(process.execPath, [...flags, '--input-type=module', '-e', PRELUDE + body], {
    encoding: 'utf8',
    timeout: 100_000,
  });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

const fits = (threads) => `
const { tensor: x } = randomCp({ shape: [300, 90, 70], rank: 30, noise: 0.1, sparsity: 0.5 });
const options = { backend, threads: ${threads}, constraints: { nonnegative: true }, maxIterations: 25, tolerance: 0 };
const models = [
  cpSync(x, { ...options, rank: 21 }),
  cpSync(x, { ...options, rank: 21, solver: 'anqp' }),
  tuckerSync(x, { ...options, ranks: [9, 10, 11] }),
];
await report(models.map(({ factors }) => createHash('sha256').update(factors[0].data).digest('hex')));`;

it('WASM gives the same bits with helpers, which end with the fit', () => {
  const [alone, helped] = [run(fits(1)), run(fits(3))];
  expect(alone.exits).toEqual([]);
  expect(helped.exits.length).toBeGreaterThanOrEqual(3);
  expect(new Set(helped.exits)).toEqual(new Set([0]));
  expect(helped.result).toEqual(alone.result);
});

it('WASM passes on failures from any thread, and goes on working while its memory grows', () => {
  const { result, exits } = run(`
    await report(withKernels({ backend, threads: 4 }, (kernels) => {
      const outcomes = new Set();
      const [table, good, bad, out] = [2, 1e6, 1e6, 1e6].map((length) => kernels.ints(length));
      bad.data.fill(2, 5e5);
      for (let round = 1; round <= 300; round++) {
        const [a, b] = [kernels.matrix(600, 200).fill(round), kernels.matrix(200, 8 + round).fill(0.5)];
        const c = kernels.matrix(600, b.cols);
        kernels.multiply(a, false, b, false, c);
        outcomes.add(c.data.every((value) => value === 100 * round));
        kernels.mapIndices(good, table, out);
        try {
          kernels.mapIndices(bad, table, out);
          outcomes.add('accepted');
        } catch (error) {
          outcomes.add(error.code);
        }
      }
      return [...outcomes];
    }));`);
  expect(result).toEqual([true, 'INDEX_OUT_OF_RANGE']);
  expect(exits).toEqual([0, 0, 0]);
});

it('WASM takes an array of over 2 GiB', () => {
  const { result } = run(`
    await report(withKernels({ backend, threads: 1 }, (kernels) => {
      const large = kernels.matrix(280e6);
      large.data[large.size - 1] = 3;
      return kernels.dot(large, large);
    }));`);
  expect(result).toBe(9);
});

it('a fit that never ended stops counting as busy', () => {
  const now = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 1e6);
  const [lost, ending, staying] = [new Lease(), new Lease(), new Lease()];
  expect([lost.renew(), ending.renew(), staying.renew()]).toEqual([1, 2, 3]);
  ending.leave();
  expect(staying.renew()).toBe(2);
  now.mockReturnValue(Date.now() + 5000);
  expect(staying.renew()).toBe(1);
  now.mockRestore();
  for (const lease of [lost, staying]) lease.leave();
});

it('WASM fits alone where workers are forbidden', () => {
  const permission = process.allowedNodeEnvironmentFlags.has('--permission') ? 'permission' : 'experimental-permission';
  const { result, exits } = run(fits(3), [`--${permission}`, '--allow-fs-read=*', '--no-warnings']);
  expect(result).toHaveLength(3);
  expect(exits).toEqual([]);
});
