import { beforeAll, expect, it } from 'vitest';
import { CpModel, cpSync, transformSync, writeModel, writeTensor } from '../../dist/index.js';
import { workspace } from '../cli/run.js';
import { expectClose, mask, pick, relabel, SHUFFLE, sparse, x } from './samples.js';

const { path, run, json } = workspace();
const model = cpSync(x, { rank: 2, mask, maxIterations: 5 });

beforeAll(async () => {
  await writeModel(path('model.npz'), model);
  await writeModel(path('repeats.npz'), new CpModel({ ...model, labels: relabel(x, 0, 'aabcd').labels }));
  await writeTensor(path('x.mat'), pick(x, SHUFFLE.with(0, null), [1, 2, 0]));
  await writeTensor(path('mask.mat'), pick(mask, SHUFFLE));
  await writeTensor(path('wanted.csv'), sparse(pick(x, [[1], [2], [3]])));
});

it('--init, --mask and --report go by labels', async () => {
  const { fit } = await json('cp x.mat --rank 2 --init model.npz --mask mask.mat --max-iterations 0 --report r.html');
  expect(fit.relativeError).toBeCloseTo(model.fit.relativeError, 10);
});

it('transform goes by labels', async () => {
  const { data } = await json('transform model.npz x.mat --mask mask.mat');
  expectClose(data, transformSync(model, x, { mask }).data);
});

it('predict matches modes by name, and refuses a label that the model repeats', async () => {
  expectClose((await json('predict model.npz wanted.csv --modes hour,sample,sensor')).values, [model.at(1, 2, 3)]);
  expect((await run('predict repeats.npz --at a,p,1')).stderr).toMatch(/sample.*only once.*"a"/);
});
