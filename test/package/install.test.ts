import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { missingTool, unsupportedPlatform } from '../../scripts/toolchain.js';
import { BROKEN_COMPILER, expectFitsFrom, fit, install, newFolder, PACKAGE, writeFiles } from './project';
import { run } from './shell';

const canCompile = Boolean(process.env.MULTIWAY_REQUIRE_NATIVE) || !(unsupportedPlatform() ?? missingTool());

describe.each([
  ['a tarball', PACKAGE.tarball],
  ['a git URL', `git+file://${PACKAGE.repository}`],
])('installing from %s', (_, source) => {
  it.skipIf(!canCompile)('builds the addon', async () => {
    await expectFitsFrom((await install(source)).folder, 'local build');
  });

  it('falls back to WASM with a broken compiler, and has the command', async () => {
    const { folder, log } = await install(source, { env: BROKEN_COMPILER });
    expect(log).toContain('no working C++20 compiler');
    await expectFitsFrom(folder, 'wasm');
    expect((await run(folder, ['node_modules/.bin/multiway', '--help'])).stdout).toContain('cp');
  });
});

describe('the install script', () => {
  it.skipIf(!canCompile).each([
    ['the build fails part way', '-c', 'the build failed'],
    ['OpenBLAS is missing', '*openblas*.so|-lopenblas|Accelerate', 'OpenBLAS is missing'],
  ])('succeeds, and leaves the system alone, when %s', async (_, fatalArgument, message) => {
    const tools = writeFiles(newFolder(), {
      compiler: `#!/bin/sh\nfor word; do case $word in ${fatalArgument}) exit 1;; esac; done\nexec c++ "$@"\n`,
      'apt-get': '#!/bin/sh\ntouch "$0.called"\n',
    });
    const env = { CXX: join(tools, 'compiler'), PATH: `${tools}:${process.env.PATH}` };
    const { folder, log } = await install(PACKAGE.tarball, { env });
    expect(log).toContain(message);
    expect(existsSync(join(tools, 'apt-get.called'))).toBe(false);
    expect((await fit(folder, 'import.mjs')).reason).toContain('npm rebuild multiway');
  });

  it.runIf(process.platform === 'linux').each([
    ['win32', "Object.defineProperty(process, 'platform', { value: 'win32' })"],
    ['musl', 'process.report.getReport = () => ({ header: {} })'],
  ])('builds nothing when Node reports %s', async (platform, disguise) => {
    const { folder } = await install(PACKAGE.tarball, { flags: ['--ignore-scripts'] });
    const script = 'node_modules/multiway/scripts/install.js';
    const { stderr } = await run(folder, ['node', '--import', `data:text/javascript,${disguise}`, script]);
    expect(stderr).toContain(`there is no addon for ${platform}`);
    await expectFitsFrom(folder, 'wasm');
  });
});
