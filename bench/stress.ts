// What a long-running server depends on, measured: `npm run stress`, or with the names of some checks after `--`.
// Each check runs in a process of its own, so that its memory is its own. The command fails if one misses its limit.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { cp, cpSync, randomCp, readTensor, type SparseTensor, sparseTensor, tensor, writeTensor } from 'multiway';
import { Random } from '../dist/tensor/random.js';

const MB = 1e6;
const nonnegative = { nonnegative: true };
const peakMemory = (): number => process.resourceUsage().maxRSS * 1024;

function report(name: string, value: number, unit: string, limit = Infinity): void {
  console.log(`  ${name}: ${Number(value.toPrecision(3))} ${unit}${limit < Infinity ? ` (limit ${limit})` : ''}`);
  if (!(value <= limit)) process.exitCode = 1;
}

async function longestDelay(name: string, work: () => Promise<unknown>): Promise<void> {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  await setTimeout(10);
  await work();
  await setTimeout(10);
  delays.disable();
  report(`longest event-loop delay, ${name}`, delays.max / 1e6, 'ms', 50);
}

/** 20 noisy ratings by each of `users` users, of 20,000 films, from a model of rank 5. */
function ratings(users: number): SparseTensor {
  const [perUser, films, random] = [20, 20_000, new Random(1)];
  const tastes = (count: number): Float32Array => Float32Array.from({ length: count * 5 }, () => random.uniform());
  const [ofUser, ofFilm] = [tastes(users), tastes(films)];
  const indices = [new Int32Array(users * perUser), new Int32Array(users * perUser)];
  const values = new Float32Array(users * perUser);
  for (let e = 0; e < values.length; e++) {
    const [user, film] = [Math.floor(e / perUser), ((e % perUser) * films) / perUser + random.below(films / perUser)];
    [indices[0][e], indices[1][e], values[e]] = [user, film, 1 + 0.1 * random.normal()];
    for (let r = 0; r < 5; r++) values[e] += ofUser[5 * user + r] * ofFilm[5 * film + r];
  }
  return sparseTensor({ shape: [users, films], indices, values, unlisted: 'missing' });
}

/** The resident memory once it has settled after `warmUp` calls, and again after `count` more. */
async function memoryOver(
  name: string,
  warmUp: number,
  count: number,
  allowance: number,
  work: (i: number) => Promise<unknown>,
): Promise<void> {
  const highest = async (calls: number): Promise<number> => {
    let most = 0;
    for (let i = 0; i < calls; i++) {
      await work(i);
      most = Math.max(most, process.memoryUsage.rss());
    }
    return most / MB;
  };
  const before = await highest(warmUp);
  await highest(count - warmUp);
  report(`${name}: highest memory over the first ${warmUp}`, before, 'MB');
  report(`over the last ${warmUp} of ${count} more`, await highest(warmUp), 'MB', Math.round(before + allowance));
}

function smallFits(backend: 'native' | 'wasm'): Promise<void> {
  const x = randomCp({ shape: [10, 9, 8], rank: 3, noise: 0.1 }).tensor.toArray();
  return memoryOver(`fits on ${backend}`, 2000, 10_000, 30, (seed) =>
    cp(x, { rank: 3, constraints: nonnegative, seed, backend, maxIterations: 10 }),
  );
}

const CHECKS: Record<string, () => Promise<void>> = {
  async delay() {
    const { tensor: x } = randomCp({ shape: [400, 400, 300], rank: 5 });
    const plain = { shape: x.shape, data: Float64Array.from(x.data) };
    const options = { rank: 40, constraints: nonnegative, maxIterations: 10, tolerance: 0, onIteration(): void {} };
    await longestDelay('first fit, of a 384 MB tensor', () => cp(x, options));
    await longestDelay('the same as a plain array', () => cp(plain, options));
    const listed = ratings(250_000);
    await longestDelay('5 million ratings as plain arrays', () => cp({ ...listed }, { rank: 20, maxIterations: 2 }));
    const small = randomCp({ shape: [30, 30, 30], rank: 5, noise: 0.1 }).tensor;
    await longestDelay('200 fits at once', () =>
      Promise.all(Array.from({ length: 200 }, (_, seed) => cp(small, { rank: 5, seed }))),
    );
    const folder = mkdtempSync(join(tmpdir(), 'multiway-'));
    try {
      for (const [file, content] of [
        ['x.npy', x],
        ['x.tns', listed],
      ] as const) {
        await writeTensor(join(folder, file), content);
        await longestDelay(`reading ${file}`, () => readTensor(join(folder, file)));
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
  'memory-native': () => smallFits('native'),
  'memory-wasm': () => smallFits('wasm'),
  'memory-large'() {
    const { shape, data } = randomCp({ shape: [200, 200, 100], rank: 3 }).tensor;
    return memoryOver('fits of a new 32 MB tensor each', 40, 200, 200, () =>
      cp(tensor({ shape, data }), { rank: 3, maxIterations: 1 }),
    );
  },
  async ratings() {
    const x = ratings(500_000);
    const { fit } = await cp(x, { rank: 20, constraints: { ridge: 1 }, maxIterations: 30 });
    report(`10 million ratings of 500,000 × 20,000 at rank 20, ${fit.iterations} iterations`, fit.seconds, 's');
    report('relative error', fit.relativeError, '');
    report('peak memory of the process', peakMemory() / MB, 'MB', 1500);
  },
  async 'over-2-billion'() {
    // Pages that are only read take no memory, so a tensor of 18 GB that is nearly all zero fits in a small machine.
    const side = 1300;
    const data = new Float64Array(side ** 3);
    [data[0], data[data.length - 1]] = [3, 5];
    const model = cpSync(
      { shape: [side, side, side], data },
      { rank: 2, init: 'svd', maxIterations: 2, backend: 'native' },
    );
    report(
      `error at the last of ${data.length} entries`,
      Math.abs(model.at(side - 1, side - 1, side - 1) - 5),
      '',
      1e-9,
    );
  },
};

const names = process.argv.slice(2);
if (names[0] === '--here') {
  await CHECKS[names[1]]();
} else {
  for (const name of names.length ? names : Object.keys(CHECKS)) {
    if (!CHECKS[name]) throw new Error(`unknown check "${name}"; there are ${Object.keys(CHECKS).join(', ')}`);
    console.log(name);
    const { status } = spawnSync(process.execPath, [...process.execArgv, process.argv[1], '--here', name], {
      stdio: 'inherit',
    });
    if (status !== 0) process.exitCode = 1;
  }
}
