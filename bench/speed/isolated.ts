// A fit in a process of its own, whose peak memory is then the fit's.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import type { CpOptions } from 'multiway';
import { Skip } from '../data.js';
import { THIS_BUILD } from './builds.js';
import { STATUS } from './peak.js';

export interface IsolatedProblem {
  readonly shape: number[];
  readonly rank: number;
  readonly iterations: number;
  /** Makes it sparse. */
  readonly nonzeros?: number;
  /** Makes it a matrix of that many ratings, with the rest missing. */
  readonly ratings?: number;
  /** Times whole fits by `auto` with these options, and not iterations of `hals`. */
  readonly auto?: Partial<CpOptions>;
  /** Fewer than usual. */
  readonly seeds?: number;
}

export interface IsolatedResult {
  /** Per iteration or per fit, for each seed. */
  readonly seconds: number[];
  /** Of the whole process: Node, the data and its making, and the fits. */
  readonly peakBytes: number;
  /** The peak before there was any data. */
  readonly baseBytes: number;
  /** The error's message, if the fit would not run within its `maxMemory`. */
  readonly refusal?: string;
}

const SCRIPT = fileURLToPath(new URL('isolated-fit.ts', import.meta.url));

export function isolatedFit(
  problem: IsolatedProblem,
  settings: Record<string, string> = {},
  root = THIS_BUILD.root,
): IsolatedResult {
  if (!existsSync(STATUS)) throw new Skip('peak memory is measured on Linux only');
  // Compiled beforehand, since a TypeScript loader would add 45 MB to the peak.
  const outfile = fileURLToPath(new URL('../../build/isolated-fit.mjs', import.meta.url));
  const library = join(root, 'dist/index.js');
  const imports = { alias: { multiway: library }, external: [library] };
  buildSync({ entryPoints: [SCRIPT], outfile, bundle: true, platform: 'node', format: 'esm', ...imports });
  const args = ['--expose-gc', outfile, JSON.stringify(problem)];
  return JSON.parse(
    execFileSync(process.execPath, args, {
      env: { ...process.env, ...settings },
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'inherit'],
    }),
  );
}
