import { execFileSync } from 'node:child_process';
import { expect, it } from 'vitest';
import { backendInfo } from '../../dist/index.js';
import { distance } from '../support/naive.js';

// Every strip width and every hot loop: dense, sparse, missing entries and KL, at ranks 1 to 70.
const SCRIPT = `
import { backendInfo, cpSync, randomCp } from ${JSON.stringify(new URL('../../dist/index.js', import.meta.url).href)};
const shape = [19, 11, 13];
const { tensor: x } = randomCp({ shape, rank: 40, sparsity: 0.6 });
const at = [...x.data.keys()].filter((offset) => offset % 7 < 4);
const indices = [at.map((o) => Math.floor(o / 143)), at.map((o) => Math.floor(o / 13) % 11), at.map((o) => o % 13)];
const sparse = { shape, indices, values: at.map((o) => x.data[o]) };
const constraints = { nonnegative: true };
const fits = [
  [x, { solver: 'hals', constraints }],
  [sparse, { solver: 'als', constraints: { ridge: 0.1 } }],
  [{ ...sparse, unlisted: 'missing' }, { solver: 'hals', constraints }],
  [sparse, { loss: 'kl' }],
];
const errors = [];
for (let rank = 1; rank <= 70; rank++) {
  for (const [data, options] of fits) errors.push(cpSync(data, { ...options, rank, maxIterations: 2 }).fit.relativeError);
}
// Long enough for packed products and for whole bundles of rows.
const { tensor: long } = randomCp({ shape: [530, 9, 61], rank: 60, sparsity: 0.6 });
for (let rank = 1; rank <= 70; rank++) {
  errors.push(cpSync(long, { solver: 'hals', constraints, rank, maxIterations: 2 }).fit.relativeError);
}
// Large enough for completion by conjugate gradients.
const { tensor: ratings } = randomCp({ shape: [400, 300], rank: 3, noise: 0.1, missing: 0.6 });
for (const rank of [21, 33]) {
  errors.push(cpSync(ratings, { rank, constraints: { ridge: 1 }, precision: 'float64', maxIterations: 1 }).fit.relativeError);
}
console.log(JSON.stringify({ simd: backendInfo().simd, errors }));`;

const run = (env) =>
  JSON.parse(
    execFileSync(process.execPath, ['--input-type=module', '-e', SCRIPT], {
      env: { ...process.env, ...env },
      encoding: 'utf8',
    }),
  );

const SETS = ['baseline', 'avx2', 'avx512'];
const available = SETS.slice(0, SETS.indexOf(backendInfo().simd) + 1);

it.runIf(available.length > 0)('every instruction set of this processor agrees with WASM', () => {
  const expected = run({ MULTIWAY_BACKEND: 'wasm' });
  for (const simd of available) {
    const result = run({ MULTIWAY_SIMD: simd });
    expect(result.simd).toBe(simd);
    expect(distance(result.errors, expected.errors)).toBeLessThan(1e-9);
  }
});
