import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const tool = (name) => `${ROOT}node_modules/.bin/${name}`;

// A user's shell has none of the settings that `npm run` and CI hand down.
const inherited = Object.entries(process.env).filter(([name]) => !/^(npm_|MULTIWAY_|NODE_ENV|VITEST)/.test(name));

/** Resolves to both outputs; a failure rejects with them in its message. */
export async function run(cwd, [program, ...args], env = {}) {
  try {
    return await promisify(execFile)(program, args, { cwd, env: { ...Object.fromEntries(inherited), ...env } });
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}
