// The process that isolated.ts starts. It imports little, since all that it loads counts towards its peak.
import { scatteredProblem, uniformProblem } from '../problems.js';
import type { IsolatedProblem, IsolatedResult } from './isolated.js';
import { peakBytes } from './peak.js';
import { HALS, iterationSeconds, SEEDS } from './row.js';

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

console.log(JSON.stringify(fitHere(JSON.parse(process.argv[2]))));
