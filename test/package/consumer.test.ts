import { readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { FIT, fit, install, newFolder, PACKAGE, writeFiles } from './project';
import { ROOT, run, tool } from './shell';

const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const ENTRY_POINTS = Object.keys(exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => path.replace('.', 'multiway'));

let folder = '';
beforeAll(async () => {
  ({ folder } = await install(PACKAGE.tarball, { flags: ['--ignore-scripts'] }));
});

describe('the tarball', () => {
  it('passes publint', async () => {
    const { stdout } = await run(ROOT, [tool('publint'), 'run', PACKAGE.tarball, '--strict']);
    expect(stdout).toContain('Linting');
  });

  it('carries its licences, and nothing that only a clone needs', async () => {
    const files = (await run(ROOT, ['tar', 'tzf', PACKAGE.tarball])).stdout.split('\n');
    expect(files).toEqual(expect.arrayContaining(['package/LICENSE', 'package/THIRD-PARTY-NOTICES.md']));
    expect(files.filter((file) => /^package\/(ts|test|bench|build|\.\w+)\//.test(file))).toEqual([]);
  });

  it.each(ENTRY_POINTS)('lets `require` load %s', async (name) => {
    const { stdout } = await run(folder, ['node', '-p', `Object.keys(require('${name}')).length`]);
    expect(Number(stdout)).toBeGreaterThan(0);
  });
});

describe('the types', () => {
  const usage = `
    ${ENTRY_POINTS.map((name, i) => `export * as entry${i} from '${name}';`).join('\n')}
    import { cp, type CpModel, MultiwayError, tensor } from 'multiway';
    export async function main(): Promise<number> {
      const model = await cp(tensor([[1, 2], [3, 4]]), { rank: 1, constraints: { nonnegative: true } });
      const plain: CpModel = model;
      return model.fit.relativeError + plain.at(0, 0);
    }
    export const codeOf = (error: unknown): string | undefined => (error instanceof MultiwayError ? error.code : undefined);
  `;

  function check(files, options) {
    const compilerOptions = {
      strict: true,
      exactOptionalPropertyTypes: true,
      noUncheckedIndexedAccess: true,
      skipLibCheck: false,
      noEmit: true,
      target: 'es2022',
      ...options,
    };
    writeFiles(folder, { ...files, 'tsconfig.json': JSON.stringify({ compilerOptions, files: Object.keys(files) }) });
    return run(folder, [tool('tsc')]);
  }
  const NODE = { module: 'nodenext', lib: ['es2022'], types: ['node'], typeRoots: [join(ROOT, 'node_modules/@types')] };

  it.each([
    ['Node, as both kinds of module', NODE],
    ["a bundler, without Node's types", { module: 'preserve', lib: ['es2022', 'dom'], types: [] }],
  ])('hold in a strict project for %s', async (_, options) => {
    expect((await check({ 'usage.mts': usage, 'usage.cts': usage }, options)).stdout).toBe('');
  });

  it('refuse a misspelt option', async () => {
    const files = { 'wrong.mts': usage.replace('nonnegative', 'nonegative') };
    await expect(check(files, NODE)).rejects.toThrow(/wrong\.mts.*nonegative/s);
  });
});

describe('importing the package', () => {
  it('loads neither the plotting nor the HDF5 library, even for a fit', async () => {
    const project = await install(PACKAGE.tarball, { flags: ['--ignore-scripts'] });
    for (const name of ['h5wasm', '@observablehq/plot', 'linkedom']) {
      rmSync(join(project.folder, 'node_modules', name), { recursive: true });
    }
    expect((await fit(project.folder, 'import.mjs')).backend).toBe('wasm');
  });
});

describe('a server bundled with esbuild', () => {
  it.each([
    ['esm', 'server.mjs'],
    ['cjs', 'server.cjs'],
  ])('works as %s by the recipe in the docs', async (format, bundle) => {
    const recipe = readFileSync(join(ROOT, 'docs/install.md'), 'utf8').match(/^npx esbuild (.*)$/m)[1];
    const project = await install(PACKAGE.tarball, { flags: ['--ignore-scripts'] });
    writeFiles(project.folder, { 'server.js': `import * as multiway from 'multiway';${FIT}` });
    const deployed = newFolder();
    const overrides = [`--format=${format}`, `--outfile=${join(deployed, bundle)}`];
    await run(project.folder, [tool('esbuild'), ...recipe.split(' '), ...overrides]);
    renameSync(join(project.folder, 'node_modules'), join(deployed, 'node_modules'));
    expect((await fit(deployed, bundle)).path).toContain(deployed);
  });
});
