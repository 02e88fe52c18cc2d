import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { createProgram } from '../../dist/cli/program.js';
import { KEY_NAMES } from '../../dist/constraints/stack.js';
import { CP_KEYS } from '../../dist/cp/options.js';
import { cpSync, nmfSync, randomCp, readModel, tensor, tuckerSync, writeTensor } from '../../dist/index.js';
import { TENSOR_OPTIONS } from '../../dist/io/options.js';
import { BACKENDS } from '../support/backends.js';
import { relativeError } from '../support/naive.js';
import { MAIN, workspace } from './run.js';

const { path, start, run, succeed, json } = workspace();
const planted = randomCp({ shape: [6, 9, 8], rank: 2, noise: 0.02 });
const labels = [{ name: 'site', values: ['Oslo', 'Bern', 'Rome', 'Riga', 'Graz', '\x1b[2JLyon'] }, 'colour', 'time'];
const x = tensor({ shape: planted.tensor.shape, data: planted.tensor.data.map(Math.abs), labels });
const matrix = randomCp({ shape: [12, 7], rank: 2 }).tensor;
const mask = tensor({ shape: x.shape, data: x.data.map((_, at) => at % 5) });
const known = planted.model.factors[1];
const rowsOf = (model) => model.factors.map((factor) => factor.toArray());

beforeAll(async () => {
  const files = { 'x.mat': x, 'matrix.csv': matrix, 'mask.npy': mask, 'known.npy': known };
  for (const [name, content] of Object.entries(files)) await writeTensor(path(name), content);
});

describe('multiway cp', () => {
  it.skipIf(!process.env.MULTIWAY_DATA).each(BACKENDS)('fits the amino acids on %s', async (backend) => {
    const { fit } = await json(
      `cp --rank 3 --backend ${backend} --nonnegative`,
      `${process.env.MULTIWAY_DATA}/data/claus.mat`,
    );
    expect(fit.backend).toBe(backend);
    expect(fit.relativeError).toBeLessThanOrEqual(0.02515);
  });

  it('has a flag for each option of the library', () => {
    const flags = createProgram().commands[0].options.map((option) => option.attributeName());
    const unflagged = [...CP_KEYS, ...KEY_NAMES, ...TENSOR_OPTIONS].filter((name) => !flags.includes(name));
    expect(new Set(unflagged)).toEqual(new Set(['onIteration', 'signal', 'fixed', 'custom']));
  });

  it.each([
    [
      '--nonnegative --seed 3 --init random --starts 2',
      { constraints: { nonnegative: true }, seed: 3, init: 'random', starts: 2 },
    ],
    [
      '--bounds -1,inf --max-nonzeros per-column=5',
      { constraints: { bounds: [-1, Infinity], maxNonzeros: { perColumn: 5 } } },
    ],
    ['--ridge-per-entry 0.01 --mask mask.npy', { constraints: { ridgePerEntry: 0.01 }, mask }],
    ['--loss huber=0.1 --mask mask.npy --max-memory 1GB', { loss: { type: 'huber', delta: 0.1 }, mask }],
    [
      '--solver admm --solver-options rho=2,max-inner-iterations=3',
      { solver: 'admm', solverOptions: { rho: 2, maxInnerIterations: 3 } },
    ],
    [
      '--nonnegative --constraints 0,time:bounds=0,inf,ridge=0.1 --constraints 2:nonnegative=false,fixed-columns=0=1',
      {
        constraints: [
          { nonnegative: true, bounds: [0, Infinity], ridge: 0.1 },
          { nonnegative: true },
          { bounds: [0, Infinity], ridge: 0.1, fixedColumns: { 0: 1 } },
        ],
      },
    ],
    ['--constraints [null,{"simplex":"columns"},null]', { constraints: [null, { simplex: 'columns' }, null] }],
    ['--constraints colour:fixed=known.npy', { constraints: [null, { fixed: known }, null] }],
  ])('gives the library’s bits for %s', async (flags, options) => {
    const { factors } = await json(`cp x.mat --rank 2 --max-iterations 20 ${flags}`);
    expect(factors).toEqual(rowsOf(cpSync(x, { rank: 2, maxIterations: 20, ...options })));
  });

  it('prints a summary by labels, and nothing on stderr or with escapes in a pipe', async () => {
    const { stdout, stderr } = await run('cp x.mat --rank 2');
    const model = cpSync(x, { rank: 2 });
    const first = rowsOf(model)[0].map(([value]) => Math.abs(value));
    const leader = labels[0].values[first.indexOf(Math.max(...first))].slice(-4);
    expect(stdout).toContain('6×9×8 (site × colour × time)');
    expect(Number(/Relative error ([\d.]+)/.exec(stdout)[1])).toBeCloseTo(model.fit.relativeError, 5);
    expect(stdout.split('\n')[5]).toMatch(new RegExp(`^0 +[\\d.]+ +[^,]*${leader}`));
    expect([stderr, stdout.includes('\x1b')]).toEqual(['', false]);
  });

  it('saves a model and a report, and resumes from the model', async () => {
    await succeed('cp x.mat --rank 2 --max-iterations 2 --init random --out start.npz --report fit.html');
    const init = await readModel(path('start.npz'));
    expect(readFileSync(path('fit.html'), 'utf8')).toMatch(/<svg.*Bern/s);
    writeFileSync(path('printed.json'), await succeed('cp x.mat --rank 2 --init start.npz --json'));
    expect(rowsOf(await readModel(path('printed.json')))).toEqual(rowsOf(cpSync(x, { rank: 2, init })));
  });

  // Without an end to the fit, a late refusal would never come.
  const endless = 'cp x.mat --rank 2 --tolerance 0 --max-iterations Infinity';

  it.each([
    [`${endless} --out nowhere/model.npz`, 1, /the folder nowhere does not exist/],
    [`${endless} --report nowhere/fit.html`, 1, /the folder nowhere does not exist/],
    [`${endless} --out model.xlsx`, 2, /output: expected an extension out of .json, .npz/],
    [`${endless} --out ./x.mat`, 1, /already uses that file/],
    ['cp absent.npy --rank 2', 1, /absent.npy: no such file/],
    ['cp x.mat', 2, /required option.*--rank/],
    ['cp x.mat --rank two', 2, /--rank.*Expected a number/],
    ['cp x.mat --rank 2.5', 2, /--rank: expected an integer/],
    ['cp x.mat --rank 2 --max-iterations -1', 2, /--max-iterations: expected/],
    ['cp x.mat --rank 2 --l1 -1', 2, /--l1: expected/],
    ['cp x.mat --rank 2 --nonegative', 2, /Did you mean --nonnegative/],
    ['cp x.mat --rank 2 --constraints 3:unimodal', 2, /a mode from 0 to 2/],
    ['cp x.mat --rank 2 --constraints tim:unimodal', 2, /such as "time"/],
    ['cp x.mat --rank 2 --constraints 1:smoth=1', 2, /did you mean "smooth"/],
    ['cp x.mat --rank 2 --loss huber', 2, /huber=1.5/],
    ['cp x.mat --rank 2 --solver als --nonnegative', 1, /cannot honour/],
    ['nmf x.mat --rank 2', 1, /matrix/],
    ['pc x.mat', 2, /unknown command/],
  ])('refuses %s in one line', async (line, status, message) => {
    const { code, stdout, stderr } = await run(line);
    expect(stderr).toMatch(message);
    expect(stderr).toMatch(/^multiway: [^\n]+\n$/);
    expect([code, stdout]).toEqual([status, '']);
  });

  // util-linux's `script` gives the command a terminal.
  const hasScript = /util-linux/.test(spawnSync('script', ['--version']).stdout ?? '');

  it.skipIf(!hasScript)('shows progress at a terminal, and saves the model so far on Ctrl-C', async () => {
    const line = `exec "${process.execPath}" "${MAIN}" ${endless} --out stopped.npz`;
    const { child, output, ended } = start('script', ['-qec', line, '/dev/null'], { TERM: 'xterm' });
    try {
      await vi.waitFor(() => expect(output.stdout).toMatch(/░.*iteration \d+ {2}error/), { timeout: 60_000 });
      expect(existsSync(path('stopped.npz'))).toBe(false);
    } finally {
      child.stdin.write('\x03');
    }
    expect(await ended).toMatchObject({ code: 130, stdout: expect.stringContaining('Interrupted after') });
    const model = await readModel(path('stopped.npz'));
    expect(model.fit.stopReason).toBe('aborted');
    expect(model.fit.relativeError).toBeCloseTo(relativeError(x, model), 10);
  });
});

describe('the other fits', () => {
  it('nmf fits a matrix', async () => {
    expect((await json('nmf matrix.csv --rank 2')).factors).toEqual(rowsOf(nmfSync(matrix, { rank: 2 })));
  });

  it('tucker takes uncompressed modes and constraints on the core, and its model transforms new slices', async () => {
    const line = 'tucker x.mat --ranks null,2,3 --nonnegative --core l1=0.01 --max-iterations 20';
    const options = { ranks: [null, 2, 3], constraints: { nonnegative: true }, core: { l1: 0.01 }, maxIterations: 20 };
    const model = tuckerSync(x, options);
    expect(await succeed(`${line} --out tucker.npz --report tucker.html`)).toMatch(/core 6×2×3.*largest entries/s);
    expect((await readModel(path('tucker.npz'))).core).toEqual(model.core);
    expect(readFileSync(path('tucker.html'), 'utf8')).toContain('<h2>Core</h2>');
    expect((await json('transform tucker.npz x.mat --mode site')).shape).toEqual([6, 2, 3]);
  });

  it('rank marks its choice, and saves that model', async () => {
    const printed = await succeed(
      'rank x.mat --ranks 1-2,3 --starts 2 --nonnegative --out best.json --report ranks.html',
    );
    expect(printed).toMatch(/^ +2 .*←$/m);
    expect((await readModel(path('best.json'))).rank).toBe(2);
    expect(readFileSync(path('ranks.html'), 'utf8')).toContain('Choice of rank');
    expect(await json('rank x.mat --ranks 1,2')).toMatchObject({
      rank: 2,
      table: [{ rank: 1 }, { rank: 2 }],
    });
  });

  it.each(createProgram().commands.map((command) => command.name()))('%s --help has an example', async (name) => {
    expect(await succeed(`${name} --help`)).toContain(`Examples:\n  multiway ${name} `);
  });
});
