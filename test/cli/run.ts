import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';

export const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));

/** A temporary folder, and ways to run the command in it. */
export function workspace() {
  const cwd = mkdtempSync(join(tmpdir(), 'multiway-cli-'));
  afterAll(() => rmSync(cwd, { recursive: true }));
  const start = (command, args, env = {}) => {
    const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => {
        output[name] += text;
      });
    return {
      child,
      output,
      ended: new Promise((resolve) => child.on('close', (code) => resolve({ code, ...output }))),
    };
  };
  const run = (line, ...rest) => start(process.execPath, [MAIN, ...line.split(' ').filter(Boolean), ...rest]).ended;
  const succeed = async (line, ...rest) => {
    const { code, stdout, stderr } = await run(line, ...rest);
    expect(code, stderr).toBe(0);
    return stdout;
  };
  const json = async (line, ...rest) => JSON.parse(await succeed(line, ...rest, '--json'));
  return { path: (name) => join(cwd, name), start, run, succeed, json };
}
