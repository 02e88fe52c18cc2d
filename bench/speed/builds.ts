// The builds that a row measures: this one and, for comparison, the built checkout that MULTIWAY_BASELINE names.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import * as multiway from 'multiway';
import { type Measurement, note } from './row.js';

const MAX_SECONDS = 60;
/** An old build can be far slower, and is not worth the wait. */
const BASELINE_MAX_SECONDS = 15;

export type Library = typeof multiway;

export interface Build {
  readonly root: string;
  readonly library: Library;
  /** The limit on one fit. */
  readonly maxSeconds: number;
}

export const THIS_BUILD: Build = {
  root: fileURLToPath(new URL('../..', import.meta.url)),
  library: multiway,
  maxSeconds: MAX_SECONDS,
};

export const importFrom = <Module>(root: string, file: string): Promise<Module> =>
  import(pathToFileURL(join(root, 'dist', file)).href);

/** The path in MULTIWAY_BASELINE, once it is known to hold a build. */
export function baselineRoot(): string | undefined {
  const path = process.env.MULTIWAY_BASELINE;
  if (!path || existsSync(join(path, 'dist/index.js'))) return path ? resolve(path) : undefined;
  console.error(`MULTIWAY_BASELINE is ${path}, which has no dist/index.js: run "npm run build" there.`);
  return process.exit(2);
}

/** The same numbers as a tensor of another build, which would otherwise check and copy them on the clock. */
export function adopt({ tensor, sparseTensor }: Library, x: multiway.Tensor): multiway.Tensor {
  if (tensor === multiway.tensor) return x;
  if ('data' in x) return tensor({ shape: x.shape, data: x.data });
  return sparseTensor({ shape: x.shape, indices: x.indices, values: x.values, unlisted: x.unlisted });
}

export async function onEachBuild(measure: (build: Build) => Promise<Measurement[]>): Promise<Measurement[]> {
  const [lines, root] = [await measure(THIS_BUILD), baselineRoot()];
  if (!root) return lines;
  note('the baseline:');
  const library = await importFrom<Library>(root, 'index.js');
  const baselines = await measure({ root, library, maxSeconds: BASELINE_MAX_SECONDS });
  return lines.map((line, i) => ({ ...line, baseline: baselines[i] }));
}
