import { spawnSync } from 'node:child_process';
import { cpSync, rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/** @typedef {{ cwd?: string, env?: NodeJS.ProcessEnv, input?: string }} Options `env` adds to the environment. */

/** @param {string[]} command @param {Options} options @param {'inherit' | 'pipe'} stdio */
function spawn([program, ...args], { cwd = root, env, input }, stdio) {
  const PATH = [join(root, 'node_modules/.bin'), process.env.PATH].join(delimiter);
  // On Windows, npm and the tools that it installs are batch files.
  const shell = process.platform === 'win32';
  return spawnSync(program, args, {
    cwd,
    env: { ...process.env, PATH, ...env },
    input,
    stdio,
    shell,
    encoding: 'utf8',
  });
}

/** Runs a command in view, and says whether it succeeded. @param {string[]} command @param {Options} [options] */
export const attempt = (command, options = {}) => spawn(command, options, 'inherit').status === 0;

/** Runs a command in view, and ends the script if it fails. @param {string[]} command @param {Options} [options] */
export function run(command, options = {}) {
  if (!attempt(command, options)) fail(`"${command.join(' ')}" failed.`);
}

/** A command's output, or `undefined` if it fails. @param {string[]} command @param {Options} [options] */
export function ask(command, options = {}) {
  const { status, stdout } = spawn(command, options, 'pipe');
  return status === 0 ? stdout.trim() : undefined;
}

/** @param {string} program */
export const has = (program) => ask([program, '--version']) !== undefined;

/** @param {string} message */
export const say = (message) => console.error(`multiway: ${message}`);

/** @param {string} message @returns {never} */
export function fail(message) {
  say(message);
  process.exit(1);
}

/** Copies parts of the project into `folder`, over any earlier copies. @param {string} folder @param {string[]} paths */
export function stage(folder, paths) {
  for (const path of paths) {
    rmSync(join(folder, path), { recursive: true, force: true });
    cpSync(join(root, path), join(folder, path), { recursive: true });
  }
}
