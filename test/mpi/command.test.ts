import { spawnSync } from 'node:child_process';
import { existsSync, writeFileSync } from 'node:fs';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import { readModel, readTensor, writeTensor } from '../../dist/index.js';
import { MAIN, workspace } from '../cli/run.js';
import { hasMpi, launch } from './launch.js';
import { dense, sparse } from './ranks/cases.js';

const folder = workspace();
const x = dense([14, 30, 12]);
const overMpi = (ranks, line) => launch(folder, ranks, [MAIN, 'cp', ...line.split(' '), '--mpi']);
const errorsOf = ({ fit }) => fit.history.map(({ relativeError }) => relativeError);

async function jsonOverMpi(ranks, line) {
  const { code, stdout, stderr } = await overMpi(ranks, `${line} --json`).ended;
  expect(code, stderr).toBe(0);
  return JSON.parse(stdout);
}

function expectSameErrors(found, wanted) {
  expect(errorsOf(found)).toHaveLength(errorsOf(wanted).length);
  for (const [i, error] of errorsOf(found).entries()) expect(Math.abs(error - errorsOf(wanted)[i])).toBeLessThan(1e-9);
}

function errorOf(model) {
  const { data } = model.toTensor();
  return Math.hypot(...x.data.map((value, i) => value - data[i])) / Math.hypot(...x.data);
}

const ENDLESS = 'x.npy --rank 4 --nonnegative --solver mu --tolerance 0 --max-iterations 1e9 --checkpoint-seconds 0';
const RESUME = 'x.npy --rank 4 --nonnegative --solver mu --max-iterations 3';

/** Waits until the checkpoint has been replaced by a better one. Every read of it must succeed. */
async function untilImproved(name) {
  await vi.waitUntil(() => existsSync(folder.path(name)), 60_000);
  const first = errorOf(await readModel(folder.path(name)));
  await vi.waitUntil(async () => errorOf(await readModel(folder.path(name))) < first, 60_000);
}

beforeAll(async () => {
  await writeTensor(folder.path('x.npy'), x);
  await writeTensor(folder.path('x.tns'), sparse(x.shape, 0.4, 'zero'));
  writeFileSync(folder.path('bad.tns'), `${'1 1 1 1\n'.repeat(99)}1 1 one 1\n`);
});

describe.skipIf(!hasMpi)('multiway cp --mpi', () => {
  test.each([
    [4, 'x.tns --rank 3 --nonnegative'],
    [3, 'x.npy --rank 3 --nonnegative'],
    [2, 'x.tns --rank 3 --unlisted missing --ridge 0.01 --max-iterations 30'],
  ])('on %i ranks prints and saves once what one process finds: %s', async (ranks, line) => {
    const found = await jsonOverMpi(ranks, `${line} --out model.npz`);
    expectSameErrors(found, await folder.json(`cp ${line}`));
    expect((await readModel(folder.path('model.npz'))).fit).toEqual(found.fit);
  });

  test.each([
    ['bad.tns --rank 2', 1, /line 100: expected a number, found "one" \(on MPI rank 1\)/],
    ['x.npy --rank 2 --loss kl', 1, /--loss: over MPI there is only the squared loss/],
    ['x.npy --rank 2 --mask x.npy', 1, /--mask is not supported with --mpi/],
    ['x.npy --rank 2 --out nowhere/model.npz', 1, /nowhere/],
    ['x.npy --rnak 2', 2, /--rank/],
  ])('ends with one message: %s', async (line, status, message) => {
    const { code, stdout, stderr } = await overMpi(2, line).ended;
    expect([code, stdout]).toEqual([status, '']);
    expect(stderr.match(/^multiway: .*/gm)).toEqual([expect.stringMatching(message)]);
  });

  test('ends when a rank is killed, and resumes from its checkpoint with or without MPI', async () => {
    const job = overMpi(3, `${ENDLESS} --checkpoint saved.npz`);
    try {
      await untilImproved('saved.npz');
      const ranks = spawnSync('pgrep', ['-P', String(job.child.pid)], { encoding: 'utf8' })
        .stdout.trim()
        .split('\n');
      expect(ranks).toHaveLength(3);
      process.kill(Number(ranks[1]), 'SIGKILL');
      expect((await job.ended).code).not.toBe(0);
    } finally {
      job.child.kill();
    }
    const reached = errorOf(await readModel(folder.path('saved.npz')));
    const alone = await folder.json(`cp ${RESUME} --init saved.npz`);
    const resumed = await jsonOverMpi(2, `${RESUME} --init saved.npz --checkpoint saved.npz`);
    expectSameErrors(resumed, alone);
    expect(errorsOf(resumed)[0]).toBeLessThan(reached + 1e-12);
    expect(errorOf(await readModel(folder.path('saved.npz')))).toBeCloseTo(resumed.fit.relativeError, 12);
  });
});

describe('--checkpoint in one process', () => {
  test('survives a kill', async () => {
    const job = folder.start(process.execPath, [MAIN, 'cp', ...`${ENDLESS} --checkpoint alone.json`.split(' ')]);
    await untilImproved('alone.json').finally(() => job.child.kill('SIGKILL'));
    await job.ended;
    const reached = errorOf(await readModel(folder.path('alone.json')));
    expect(errorsOf(await folder.json(`cp ${RESUME} --init alone.json`))[0]).toBeLessThan(reached + 1e-12);
  });

  test('leaves the fit as it is, and ends as its model', async () => {
    const line = 'cp x.tns --rank 3 --nonnegative --starts 2';
    const saving = await folder.json(`${line} --checkpoint end.mat --checkpoint-seconds 0`);
    expect(errorsOf(saving)).toEqual(errorsOf(await folder.json(line)));
    const saved = await readModel(folder.path('end.mat'));
    expect(saved.fit).toEqual(saving.fit);
    expect(saved.shape).toEqual((await readTensor(folder.path('x.tns'))).shape);
  });

  test.each([
    ['--checkpoint saved.csv', /\.json, \.npz or \.mat/],
    ['--checkpoint x.npy', /already uses that file/],
    ['--checkpoint-seconds 5', /set --checkpoint too/],
  ])('refuses %s', async (flags, message) => {
    const { code, stderr } = await folder.run(`cp x.npy --rank 2 ${flags}`);
    expect(code).not.toBe(0);
    expect(stderr).toMatch(message);
  });
});
