// The process that isolated.ts starts. It imports little, since all that it loads counts towards its peak.
import { type CpOptions, cpSync, MultiwayError, type Tensor } from 'multiway';
import { ratingsProblem, scatteredProblem, uniformProblem } from '../problems.js';
import type { IsolatedProblem, IsolatedResult } from './isolated.js';
import { peakBytes } from './peak.js';
import { HALS, iterationSeconds, SEEDS } from './row.js';

function generate({ shape, rank, nonzeros, ratings }: IsolatedProblem): Tensor {
  if (ratings) return ratingsProblem(shape, ratings).x;
  return nonzeros ? scatteredProblem(shape, nonzeros) : uniformProblem(shape, rank);
}

function fitSeconds(x: Tensor, options: CpOptions): number {
  const start = performance.now();
  cpSync(x, options);
  return (performance.now() - start) / 1e3;
}

function fitHere(problem: IsolatedProblem): IsolatedResult {
  const { rank, iterations, seeds, auto } = problem;
  const baseBytes = peakBytes();
  const x = generate(problem);
  try {
    const seconds = SEEDS.slice(0, seeds).map((seed) => {
      // The peak is that of one fit, so the last one's garbage must go first.
      globalThis.gc?.();
      if (auto) return fitSeconds(x, { rank, ...auto, seed, maxIterations: iterations });
      return iterationSeconds(x, { rank, ...HALS, seed }, iterations);
    });
    return { seconds, peakBytes: peakBytes(), baseBytes };
  } catch (error) {
    if (!(error instanceof MultiwayError && error.code === 'OUT_OF_MEMORY' && auto?.maxMemory)) throw error;
    return { seconds: [], peakBytes: peakBytes(), baseBytes, refusal: error.message };
  }
}

console.log(JSON.stringify(fitHere(JSON.parse(process.argv[2]))));
