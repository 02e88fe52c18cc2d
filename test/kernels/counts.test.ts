import { describe, expect, it } from 'vitest';
import { encodeRule } from '../../dist/constraints/index.js';
import { NONE, withKernels } from '../../dist/kernels/index.js';
import { Random } from '../../dist/tensor/random.js';
import { BACKENDS } from '../support/backends.js';

const RULES = [{ lower: 0 }, { lower: 0, l1: 3, ridge: 0.5 }, { lower: 0.1, upper: 0.6, l1: 1 }];
const total = (values) => values.reduce((a, b) => a + b, 0);

/** Counts with many zeros, and factors with some. */
function problem(shape, rank) {
  const random = new Random(rank, shape.length);
  const places = shape.reduce((all, n) => all.flatMap((at) => Array.from({ length: n }, (_, i) => [...at, i])), [[]]);
  const x = places.map(() => Math.floor(9 * random.uniform() ** 3));
  const draw = (_, at) => (at % rank && random.uniform() < 0.2 ? 0 : 0.1 + random.uniform() / 2);
  const factors = shape.map((rows) => Array.from({ length: rows * rank }, draw));
  const termsAt = (at, skipped) =>
    Array.from({ length: rank }, (_, r) =>
      at.reduce((p, i, m) => (m === skipped ? p : p * factors[m][i * rank + r]), 1),
    );
  const model = () => places.map((at) => total(termsAt(at, -1)));
  const divergence = () => total(model().map((m, e) => (x[e] ? x[e] * Math.log(x[e] / m) - x[e] : 0) + m));
  return { places, x, factors, termsAt, model, divergence };
}

/** A step of one mode, which writes to `factors` and returns the sums. */
function stepper(kernels, { places, x, factors }, { mode, rank, rule, rough = false, dense = false }) {
  const matrices = factors.map((values) => kernels.matrixOf(values, rank));
  const [others, sums] = [matrices.toSpliced(mode, 1), kernels.matrix(4)];
  const indices = factors.map((_, m) => kernels.intsOf(places.filter((_, e) => x[e]).map((at) => at[m])));
  const [values, all] = [kernels.matrixOf(x.filter(Boolean)), kernels.matrixOf(x)];
  const groups = kernels.groupEntries(indices[mode], matrices[mode].rows, indices.toSpliced(mode, 1), values, false);
  const rest = [others, NONE, kernels.matrixOf(encodeRule(rule)), kernels.matrixOf([8, 0.25, 0.1]), rough] as const;
  return () => {
    if (dense) kernels.stepDenseCounts(all, mode, ...rest, matrices[mode], sums);
    else kernels.stepListedCounts(groups, ...rest, matrices[mode], sums);
    factors[mode] = Array.from(matrices[mode].data);
    return Array.from(sums.data);
  };
}

describe.each(BACKENDS)('a Newton step under KL on %s', (backend) => {
  const inKernels = (work) => withKernels({ backend, threads: 2 }, work);

  it.each([
    [[70, 9], 3],
    [[5, 130], 17],
    [[6, 13, 7], 35],
    [[3, 4, 2, 5], 8],
  ])('lowers the divergence and reports it, for shape %j at rank %d', (shape, rank) => {
    for (const mode of shape.keys()) {
      for (const [rough, dense] of [0, 1, 2, 3].map((bits) => [bits > 1, bits % 2 === 1])) {
        const own = problem(shape, rank);
        const before = own.divergence();
        const sums = inKernels((kernels) => stepper(kernels, own, { mode, rank, rule: RULES[0], rough, dense })());
        const [atCounts, counts] = [own.model().filter((_, e) => own.x[e]), own.x.filter(Boolean)];
        const expected = [
          own.divergence(),
          ...[counts, atCounts].map((by) => total(atCounts.map((m, e) => m * by[e]))),
        ];
        expect(expected[0]).toBeLessThan(before);
        for (const [i, value] of expected.entries()) expect(sums[i + 1] / value).toBeCloseTo(1, rough ? 5 : 12);
      }
    }
  });

  it.each(RULES)('never rises, and ends where the gradient vanishes or points at a bound, under %j', (rule) => {
    const [rank, { lower, upper = Infinity, l1 = 0, ridge = 0 }] = [5, rule];
    const own = problem([6, 8, 7], rank);
    // A row of zeros must leave them.
    own.factors[0].fill(0, 0, rank);
    inKernels((kernels) => {
      const step = stepper(kernels, own, { mode: 0, rank, rule });
      for (let count = 0, last = Infinity; count < 5000; count++) {
        const objective = step()[1] + total(own.factors[0].map((a) => l1 * a + (ridge / 2) * a * a));
        expect(objective).toBeLessThan(last + 1e-10);
        last = objective;
      }
    });
    const [gradient, model] = [own.factors[0].map((a) => l1 + ridge * a), own.model()];
    for (const [e, at] of own.places.entries())
      for (const [r, term] of own.termsAt(at, 0).entries())
        gradient[at[0] * rank + r] += term * (1 - own.x[e] / model[e]);
    for (const [at, a] of own.factors[0].entries())
      expect(Math.min(upper, Math.max(lower, a - gradient[at]))).toBeCloseTo(a, 5);
  });
});
