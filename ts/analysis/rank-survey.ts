import type { CpProblem } from '../cp/context.js';
import { solveCp } from '../cp/solve.js';
import { observe } from '../data/index.js';
import { type Kernels, range, withKernels } from '../kernels/index.js';
import type { CpNumbers } from '../model/cp-model.js';
import type { FitSettings, Progress } from '../optimize/index.js';
import { abortedError, type FitResult, type Observer, relativeErrorOf } from '../optimize/index.js';
import { MultiwayError } from '../platform/index.js';
import type { Tensor } from '../tensor/input.js';
import { sum } from '../tensor/shape.js';
import { coreConsistencyOf, coreFits } from './core-consistency.js';
import { countFolds, type Fold, type HeldOutScore, makeFold, scoreFold } from './hold-out.js';
import { matchComponents } from './match.js';
import { chooseRank, type Evidence } from './rank-rule.js';

export interface RankRow {
  readonly rank: number;
  /** Of the best fit to all of the data. */
  readonly relativeError: number;
  /** The relative error on entries that were hidden from the fit. */
  readonly heldOutError: number;
  /** Left out for a matrix, where it says nothing, and for a core that is too large to compute. */
  readonly coreConsistency?: number;
  /** The mean factor match score between the best start and the others; left out with one start. */
  readonly agreement?: number;
}

export interface RankProgress extends Progress {
  readonly rank: number;
  /** The share of all the fits that are finished. */
  readonly done: number;
}

export interface SurveyRequest {
  readonly x: Tensor;
  readonly mask?: Tensor;
  /** By ascending rank. */
  readonly problems: readonly CpProblem[];
  /** One rank under the first, which shows how much the first one's last component explains. */
  readonly below?: CpProblem;
  readonly settings: FitSettings;
}

type Fit = FitResult<CpNumbers>;

/** Random starts can all miss a weak component, and a rank that is fitted badly would pass for too low. */
const initOf = ({ init }: CpProblem, start: number): CpProblem['init'] =>
  start === 0 ? init : start === 1 && init === 'auto' ? 'svd' : 'random';

class Survey {
  private readonly began = performance.now();
  private readonly folds: Fold[];
  private readonly fitCount: number;
  private finished = 0;
  /** Of a model that is zero everywhere. */
  readonly zero: HeldOutScore;

  constructor(
    private readonly request: SurveyRequest,
    private readonly observer: Observer,
  ) {
    const { x, mask, problems, below, settings } = request;
    const count = this.compute((kernels) => countFolds(observe(kernels, x, mask)));
    this.folds = range(count).flatMap(
      (fold) => this.compute((kernels) => makeFold(kernels, observe(kernels, x, mask), settings.seed, fold)) ?? [],
    );
    if (!this.folds.length)
      throw new MultiwayError('INVALID_DATA', 'selectRank: the data has too few entries to hold some out');
    this.fitCount = settings.starts * (problems.length + this.folds.length * (problems.length + (below ? 1 : 0)));
    const nothing = { weights: new Float64Array(1), factors: x.shape.map((length) => new Float64Array(length)) };
    this.zero = this.scoreFolds(() => nothing);
  }

  /** Kernels are opened for one step at a time, since idle ones would keep their share of the cores from the fits. */
  private compute<T>(work: (kernels: Kernels) => T): T {
    return withKernels(this.request.settings, work);
  }

  /** Every start's fit, the best first. The time that is left is shared evenly among the fits to come. */
  private fitStarts(x: Tensor, mask: Tensor | undefined, problem: CpProblem): Fit[] {
    const { request, observer } = this;
    let breakdown: unknown;
    const fits = range(request.settings.starts).flatMap((start) => {
      const secondsLeft = Math.max(0, request.settings.maxSeconds - (performance.now() - this.began) / 1000);
      const maxSeconds = secondsLeft / (this.fitCount - this.finished);
      const settings = { ...request.settings, starts: 1, seed: request.settings.seed + start, maxSeconds };
      const place = { rank: problem.rank, start, done: this.finished++ / this.fitCount };
      const report = (progress: Progress) => observer.report({ ...progress, ...place });
      try {
        const own = { x, mask, problem: { ...problem, init: initOf(problem, start) }, settings };
        const fit = solveCp(own, { isAborted: () => observer.isAborted(), report });
        if (observer.isAborted()) throw abortedError();
        return fit;
      } catch (error) {
        // A spare component can grow without bound on entries that are hidden; the other starts still count.
        if (!(error instanceof MultiwayError && error.code === 'NUMERICAL_FAILURE')) throw error;
        breakdown = error;
        return [];
      }
    });
    if (!fits.length) throw breakdown;
    return fits.sort((a, b) => a.fit.objective - b.fit.objective);
  }

  private scoreFolds(modelFor: (fold: Fold) => CpNumbers): HeldOutScore {
    const scores = this.folds.map((fold) => {
      const numbers = modelFor(fold);
      return this.compute((kernels) => scoreFold(kernels, fold, numbers, this.request.problems[0].loss));
    });
    return { losses: scores.flatMap((score) => score.losses), squaredError: sum(scores.map((s) => s.squaredError)) };
  }

  holdOut(problem: CpProblem): HeldOutScore {
    return this.scoreFolds((fold) => this.fitStarts(fold.training, undefined, problem)[0].numbers);
  }

  examine(problem: CpProblem): { best: Fit; row: RankRow; evidence: Evidence } {
    const { x, mask } = this.request;
    const { rank } = problem;
    const [best, ...others] = this.fitStarts(x, mask, problem);
    const { losses, squaredError } = this.holdOut(problem);
    const order = x.shape.filter((length) => length > 1).length;
    const consistency = order > 2 &&
      coreFits(rank, x.shape.length) && {
        coreConsistency: this.compute((kernels) => coreConsistencyOf(kernels, observe(kernels, x, mask), best.numbers)),
      };
    const scores = others.map((other) => this.compute((k) => matchComponents(k, best.numbers, other.numbers).score));
    const row = {
      rank,
      relativeError: best.fit.relativeError,
      heldOutError: relativeErrorOf(squaredError, this.zero.squaredError),
      ...consistency,
      ...(scores.length > 0 && { agreement: sum(scores) / scores.length }),
    };
    return { best, row, evidence: { rank, losses, ...consistency } };
  }
}

/** Fits every rank, and chooses one. After an abort it chooses among the ranks that were finished, if any were. */
export function surveyRanks(request: SurveyRequest, observer: Observer) {
  const survey = new Survey(request, observer);
  const { problems, below } = request;
  const base = { rank: problems[0].rank - 1, losses: (below ? survey.holdOut(below) : survey.zero).losses };
  const results: ReturnType<Survey['examine']>[] = [];
  try {
    for (const problem of problems) results.push(survey.examine(problem));
  } catch (error) {
    if (!(results.length && error instanceof MultiwayError && error.code === 'ABORTED')) throw error;
  }
  const evidence = results.map((result) => result.evidence);
  const choice = chooseRank(evidence, base, sum(survey.zero.losses));
  const position = evidence.findIndex(({ rank }) => rank === choice.rank);
  return { ...choice, position, table: results.map(({ row }) => row), best: results[position].best };
}
