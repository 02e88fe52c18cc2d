// The float32 kernels and the product at low ranks, against plain loops, with each instruction set.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { backendInfo } from '../../dist/index.js';

const SETS = ['baseline', 'avx2', 'avx512'];
const builds = [
  { MULTIWAY_BACKEND: 'wasm' },
  ...SETS.slice(0, SETS.indexOf(backendInfo().simd) + 1).map((simd) => ({ MULTIWAY_SIMD: simd })),
];
const script = fileURLToPath(new URL('rounded-errors.js', import.meta.url));

it.each(builds)('the kernels are accurate with %o', (env) => {
  const errors = JSON.parse(
    execFileSync(process.execPath, [script], { env: { ...process.env, ...env }, encoding: 'utf8' }),
  );
  const { product, ...rounded } = errors;
  expect(product).toBeLessThan(1e-13);
  expect(Object.keys(rounded).sort()).toEqual(['covariance', 'groups', 'hals', 'roundedProduct']);
  for (const [name, error] of Object.entries(rounded)) {
    expect(error, name).toBeLessThan(1e-5);
    // An error at the level of float64 would mean that the kernel had not been reached.
    expect(error, name).toBeGreaterThan(1e-9);
  }
});
