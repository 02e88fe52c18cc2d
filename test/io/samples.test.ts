import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readModel, readTensor } from '../../dist/index.js';
import { expectRefusal, here } from './helpers.js';

const { MULTIWAY_DATA: root, MULTIWAY_PYTHON: python } = process.env;

/** As `summary` in reference_values.py. */
function summary({ shape, data, indices, values }) {
  const pairs = [];
  (data ?? values).forEach((value, e) => {
    const offset = data ? e : indices.reduce((at, list, mode) => at * shape[mode] + list[e], 0);
    if (value !== 0) pairs.push(offset, Number.isNaN(value) ? -1e300 : value);
  });
  return { shape, digest: createHash('sha256').update(Float64Array.from(pairs)).digest('hex') };
}

describe.skipIf(!root)('files that other programs wrote', () => {
  test.each([
    ['claus.mat', [5, 201, 61]],
    ['aminoacids.mat', [5, 201, 61]],
    ['sugar.mat', [268, 53, 7]],
    ['orl.npz', [112, 92, 400]],
    ['TDT2.mat', [9394, 36771]],
    ['acc.mat', [3000, 150, 30000]],
  ])('%s has one obvious variable', async (name, shape) => {
    expect((await readTensor(join(root, 'data', name))).shape).toEqual(shape);
  });

  test('several matrices are listed', () =>
    expectRefusal(readTensor(join(root, 'data/samson_dataset.mat')), 'INVALID_OPTION', /Y \(156×9025 dense\)/));

  test.each(['ktensor_object/kt_ica3_2bottlenecks.mat', 'pyttb/ktensor.tns', 'tensor_toolbox/ktensor_small.ktns'])(
    'the model in %s is made of its arrays',
    async (name) => {
      const path = join(root, 'formats', name);
      const part = (field) => readTensor(path, { variable: name.endsWith('.mat') ? `Y.${field}` : field });
      const { weights, factors } = await readModel(path);
      expect([...weights]).toEqual([...(await part('lambda')).data]);
      for (const mode of [0, 1, 2]) expect(factors[mode].toArray()).toEqual((await part(`u{${mode + 1}}`)).toArray());
    },
  );

  test.skipIf(!python)('every array equals what SciPy, NumPy, h5py or pyttb reads', async () => {
    const paths = ['data', 'formats']
      .flatMap((folder) => readdirSync(join(root, folder), { recursive: true }).map((name) => join(root, folder, name)))
      .filter((path) => /\.(mat|np[yz]|mtx|k?tns)$/.test(path));
    const reference = JSON.parse(execFileSync(python, [here('reference_values.py'), ...paths], { encoding: 'utf8' }));
    let compared = 0;
    for (const path of paths) {
      const arrays = Object.entries(reference[path]);
      if (!arrays.length) await expect(readTensor(path), path).rejects.toThrow(/text|empty/);
      for (const [name, expected] of arrays) {
        const reading = readTensor(path, { variable: name || undefined });
        if (expected === 'complex') await expectRefusal(reading, 'UNSUPPORTED', /complex/);
        else expect(summary(await reading), `${path} ${name}`).toEqual(expected);
        compared++;
      }
    }
    expect(compared).toBeGreaterThan(paths.length);
  });
});
