import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { BROKEN_COMPILER, newFolder, PACKAGE, writeFiles } from './project';
import { run } from './shell';

describe.runIf(process.platform === 'linux')('a fresh clone, on a machine without a compiler', () => {
  const clone = newFolder();
  beforeAll(() => run(clone, ['git', 'clone', PACKAGE.repository, '.']));

  /** Stands in for a Debian that has no packages, as a user who may or may not use sudo. */
  function bareMachine(maySudo) {
    const tools = writeFiles(newFolder(), {
      'dpkg-query': '#!/bin/sh\nexit 1\n',
      'apt-get': '#!/bin/sh\n[ "$1" = --version ] || echo "$@" >> "$0.log"\n',
      sudo: maySudo ? '#!/bin/sh\nshift\nexec "$@"\n' : '#!/bin/sh\nexit 1\n',
      emcc: '#!/bin/sh\nexit 127\n',
      'user.cjs': 'process.getuid = () => 1000;',
    });
    const env = { ...BROKEN_COMPILER, PATH: `${tools}:${process.env.PATH}`, NODE_OPTIONS: `-r ${tools}/user.cjs` };
    return { env, aptLog: join(tools, 'apt-get.log') };
  }

  it('runs the demo on WASM, and prints the command that it may not run', async () => {
    const { env, aptLog } = bareMachine(false);
    const { stdout, stderr } = await run(clone, ['npm', 'start'], env);
    expect(stderr).toMatch(/sudo apt-get install .*libopenblas-pthread-dev/);
    expect(existsSync(aptLog)).toBe(false);
    expect(stdout).toMatch(/ORD[\s\S]*Backend: wasm/);
  });

  it('passes filters on to the tests', async () => {
    const { stdout } = await run(clone, ['npm', 'test', '--', 'test/tensor/tensor'], {
      ...bareMachine(false).env,
      NO_COLOR: '1',
    });
    expect(stdout).toMatch(/Test Files\s+1 passed \(1\)/);
  });

  it('installs system packages where it may, and says so; a build makes no prebuilds', async () => {
    const { env, aptLog } = bareMachine(true);
    const { stderr } = await run(clone, ['npm', 'run', 'build'], env);
    expect(stderr).toContain('installing system packages');
    expect(readFileSync(aptLog, 'utf8')).toMatch(/update\n.*install .*libopenblas-pthread-dev\n$/);
    expect(existsSync(join(clone, '.cache/prebuild-x64'))).toBe(false);
  });

  it('notices a WASM module that is older than its sources', async () => {
    await run(clone, ['node', 'scripts/check-wasm.js']);
    appendFileSync(join(clone, 'native/kernels/dense.cpp'), '// A change.\n');
    await expect(run(clone, ['node', 'scripts/check-wasm.js'])).rejects.toThrow('older than its sources');
  });
});
