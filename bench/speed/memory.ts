// The peak memory of `auto` on a dense tensor.
import { onEachBuild } from './builds.js';
import { isolatedFit } from './isolated.js';
import { formatGigabytes, type Measurement, NONNEGATIVE, type Row, slowDown } from './row.js';

const [SIDE, RANK, ITERATIONS] = [500, 100, 6];
const DATA_BYTES = 8 * SIDE ** 3;
/** What `maxMemory` allows the fit. Node itself takes about half as much. */
const TIGHT_SHARE = 0.1;

function peak(root: string, work: string, limit: number, maxMemory?: number): Measurement {
  const problem = { shape: [SIDE, SIDE, SIDE], rank: RANK, iterations: ITERATIONS, seeds: 1 };
  const { peakBytes, refusal } = isolatedFit({ ...problem, auto: { ...NONNEGATIVE, maxMemory } }, {}, root);
  const samples = { ours: [peakBytes], theirs: [DATA_BYTES] };
  const line = slowDown({ work, against: 'the data', limit }, samples, formatGigabytes);
  return refusal ? { ...line, ours: `refused: ${refusal}`, result: 'none', met: false } : line;
}

export const MEMORY_ROWS: Row[] = [
  {
    name: 'memory',
    run: () =>
      onEachBuild(async ({ root }) => [
        peak(root, "nonnegative CP 500³, rank 100, with `auto`: the process's peak memory", 1.7),
        peak(root, 'the same, with a tenth of the data as `maxMemory`', 1.15, TIGHT_SHARE * DATA_BYTES),
      ]),
  },
];
