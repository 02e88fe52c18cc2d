import { mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, inject } from 'vitest';
import { run } from './shell';

export const PACKAGE = inject('package');
export const BROKEN_COMPILER = { CC: 'false', CXX: 'false' };

export const newFolder = () => mkdtempSync(join(PACKAGE.scratch, 'project-'));

/** Writes the files, as programs, and returns the folder. */
export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text, { mode: 0o755 });
  }
  return folder;
}

// A tensor of rank 2 by formula. The `gevd` start goes through LAPACK's unsymmetric eigensolver, which calls into
// the Fortran runtime.
export const FIT = `
const entry = (i, j, k) => (i + 1) * (j + 2) * (k + 1) + (i % 2) * (9 - j) * (k % 3) * 20;
const list = (length, item) => Array.from({ length }, (_, i) => item(i));
const x = list(6, (i) => list(7, (j) => list(8, (k) => entry(i, j, k))));
const options = { rank: 2, init: 'gevd', constraints: { nonnegative: true } };
multiway.cp(x, options).then((model) => {
  const values = [model, multiway.cpSync(x, options)].map((fitted) => fitted.at(3, 4, 5));
  const libraries = process.report.getReport().sharedObjects;
  console.log(JSON.stringify({ ...multiway.backendInfo(), used: model.fit.backend, values, libraries }));
});
`;
const ENTRY = 4 * 6 * 6 + 1 * 5 * 2 * 20;

/** An empty project into which `source` has been installed; `log` is what the install printed. */
export async function install(source, { env = {}, flags = [] } = {}) {
  const folder = writeFiles(newFolder(), {
    'package.json': '{ "private": true, "type": "module" }',
    'import.mjs': `import * as multiway from 'multiway';${FIT}`,
    'require.cjs': `const multiway = require('multiway');${FIT}`,
  });
  const options = ['--no-audit', '--no-fund', '--prefer-offline', '--foreground-scripts', ...flags];
  const { stdout, stderr } = await run(folder, ['npm', 'install', source, ...options], env);
  return { folder, log: stdout + stderr };
}

/** Runs a script that ends with `FIT`, checks its numbers, and returns its report. */
export async function fit(folder, script, { node = [process.execPath], env = {} } = {}) {
  const report = JSON.parse((await run(folder, [...node, script], env)).stdout);
  expect(report.values).toEqual([expect.closeTo(ENTRY, 3), expect.closeTo(ENTRY, 3)]);
  expect(report.used).toBe(report.backend);
  return report;
}

export async function expectFitsFrom(folder, source) {
  for (const script of ['import.mjs', 'require.cjs']) expect(await fit(folder, script)).toMatchObject({ source });
}
