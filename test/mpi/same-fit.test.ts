import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { cpSync } from '../../dist/index.js';
import { workspace } from '../cli/run.js';
import { hasMpi, launch, script } from './launch.js';
import { CASES, digest, IN_FLOAT32 } from './ranks/cases.js';

const folder = workspace();

/** The largest difference between two lists, as a share of the largest entry or of 1. */
const distance = (a, b) =>
  a.length === b.length
    ? Math.max(0, ...a.map((value, i) => Math.abs(value - b[i]) / Math.max(1, Math.abs(b[i]))))
    : Infinity;

function differences(found, wanted, name) {
  const rounding = name.startsWith(IN_FLOAT32) ? 1e4 : 1;
  if (found.message) return [found.message];
  // An objective is compared relatively, and is the square of an error that is compared absolutely.
  const squaring = rounding > 1 ? 2 / wanted.relativeError : 1;
  const gaps = [
    ['errors', distance([...found.errors, found.relativeError], [...wanted.errors, wanted.relativeError]), 1e-9],
    [
      'objectives',
      distance([...found.objectives, found.objective], [...wanted.objectives, wanted.objective]),
      1e-9 * squaring,
    ],
    ['stationarity', distance([found.stationarity], [wanted.stationarity]), 1e-7],
    ['model', distance(found.numbers, wanted.numbers), 1e-6],
  ];
  return [
    ...gaps.filter(([, gap, limit]) => !(gap <= rounding * limit)).map(([what, gap]) => `${what} off by ${gap}`),
    ...['stopReason', 'warnings'].filter((key) => JSON.stringify(found[key]) !== JSON.stringify(wanted[key])),
  ];
}

describe.skipIf(!hasMpi)('a fit over MPI equals that of one process', () => {
  let expected = [];
  beforeAll(() => {
    expected = CASES.map(({ data, options }) => digest(cpSync(data(), options)));
  });

  test.each([
    ['1 rank', [0, 1]],
    ['2 ranks', [0, 0.4, 1]],
    ['3 ranks, of which the first has no slab', [0, 0, 0.96, 1]],
    ['4 ranks, of which the second has no listed entry and the last no slab', [0, 0.25, 0.5, 1, 1]],
  ])('on %s', async (_, edges) => {
    const { code, stderr } = await launch(folder, edges.length - 1, [
      script('fit-cases'),
      'out.json',
      JSON.stringify(edges),
    ]).ended;
    expect(code, stderr).toBe(0);
    const found = JSON.parse(readFileSync(folder.path('out.json'), 'utf8'));
    expect(
      CASES.flatMap(({ name }, i) => differences(found[i], expected[i], name).map((what) => `${name}: ${what}`)),
    ).toEqual([]);
  });
});
