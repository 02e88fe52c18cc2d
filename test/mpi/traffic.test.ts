import { expect, test } from 'vitest';
import { workspace } from '../cli/run.js';
import { hasMpi, launch, script } from './launch.js';

const folder = workspace();
const R = 5;
const SHAPE = [40, 11, 9, 6];
const J = 11 + 9 + 6;
const N = SHAPE.length;
// A generated start leaves out the empty slice that each mode of the sparse data has.
const KEPT = J - (N - 1);
const [als, auto] = [
  { rank: R, solver: 'als' },
  { rank: R, constraints: { nonnegative: true } },
];

// The formulas of docs/mpi.md, with the first mode cut.
const complete = (rows) => 8 * (rows * R + (N - 1) * R ** 2) + 16 * N + 80;

test.skipIf(!hasMpi).each([2, 3])('the bytes per iteration on %i ranks follow the documented formulas', async (P) => {
  const fits = [
    [{ shape: SHAPE, options: als }, complete(J)],
    [{ shape: SHAPE, unlisted: 'zero', options: als }, complete(KEPT)],
    [{ shape: SHAPE, options: auto }, complete(J) + 8 * R ** 2 + 16],
    [
      { shape: SHAPE, options: { rank: R, constraints: [{ unimodal: true }, null, null, null] } },
      complete(J) + 8 * (40 * R + R ** 2) + 16,
    ],
    // All the rows of the cut mode make one block, of which rank 0 sends its own to each of the others.
    [
      { shape: SHAPE, unlisted: 'missing', options: als },
      8 * (KEPT + (P - 1) * 9) * (R ** 2 + R) + 16 * N + 144 + 8 * (P - 1),
    ],
  ];
  const args = [script('count-bytes'), JSON.stringify(fits.map(([fit]) => fit))];
  const { code, stdout, stderr } = await launch(folder, P, args).ended;
  expect(code, stderr).toBe(0);
  expect(JSON.parse(stdout)).toEqual(fits.map(([, bytes]) => bytes));
});
