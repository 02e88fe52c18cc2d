// A fit in a process of its own, whose peak memory is then the fit's.
import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { Skip } from '../data.js';
import { scatteredProblem, uniformProblem } from '../problems.js';
import { HALS, iterationSeconds, SEEDS } from './row.js';

export interface IsolatedProblem {
  readonly shape: number[];
  readonly rank: number;
  readonly iterations: number;
  /** Makes it sparse. */
  readonly nonzeros?: number;
}

interface IsolatedResult {
  /** Per iteration, for each seed. */
  readonly seconds: number[];
  /** Of the whole process: Node, the data and its making, and the fits. */
  readonly peakBytes: number;
  /** The peak before there was any data. */
  readonly baseBytes: number;
}

const [SCRIPT, STATUS] = [fileURLToPath(import.meta.url), '/proc/self/status'];

// The figure of `process.resourceUsage` would include the parent's memory.
export const peakBytes = (): number => 1024 * Number(readFileSync(STATUS, 'utf8').match(/VmHWM:\s*(\d+)/)?.[1]);

export function isolatedFit(problem: IsolatedProblem): IsolatedResult {
  if (!existsSync(STATUS)) throw new Skip('peak memory is measured on Linux only');
  // Compiled beforehand, since a TypeScript loader would add 45 MB to the peak.
  const outfile = fileURLToPath(new URL('../../build/isolated-fit.mjs', import.meta.url));
  buildSync({ entryPoints: [SCRIPT], outfile, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
  const args = ['--expose-gc', outfile, JSON.stringify(problem)];
  return JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }));
}

function fitHere({ shape, rank, iterations, nonzeros }: IsolatedProblem): IsolatedResult {
  const baseBytes = peakBytes();
  const x = nonzeros ? scatteredProblem(shape, nonzeros) : uniformProblem(shape, rank);
  const seconds = SEEDS.map((seed) => {
    // The peak is that of one fit, so the last one's garbage must go first.
    globalThis.gc?.();
    return iterationSeconds(x, { rank, ...HALS, seed }, iterations);
  });
  return { seconds, peakBytes: peakBytes(), baseBytes };
}

if (process.argv[1] === SCRIPT) console.log(JSON.stringify(fitHere(JSON.parse(process.argv[2]))));
