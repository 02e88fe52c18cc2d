// Tucker arithmetic as the papers write it: with explicit unfoldings and Kronecker products, on nested arrays.
import { columnsOf, distance, indicesOf, norm, penaltyOf, total } from '../support/naive.js';

export const transpose = columnsOf;
export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
export const apply = (a, vector) => a.map((row) => dot(row, vector));
export function times(a, b) {
  const columns = transpose(b);
  return a.map((row) => apply(columns, row));
}
export const gram = (a) => times(transpose(a), a);
export const identity = (n) =>
  Array.from({ length: n }, (_, i) => Array.from({ length: n }, (_, j) => Number(i === j)));

export const kronecker = (matrices) =>
  matrices.reduce((a, b) => a.flatMap((left) => b.map((right) => left.flatMap((u) => right.map((v) => u * v)))), [[1]]);

export function unfold({ shape, data }, mode) {
  const rows = Array.from({ length: shape[mode] }, () => []);
  for (const [at, index] of [...indicesOf(shape)].entries()) rows[index[mode]].push(data[at]);
  return rows;
}

/** The eigenvalues of a symmetric matrix, descending, by Jacobi rotations. */
export function eigenvalues(symmetric) {
  const a = symmetric.map((row) => [...row]);
  for (let sweep = 0; sweep < 12; sweep++) {
    for (const [p, q] of indicesOf([a.length, a.length])) {
      if (p >= q || Math.abs(a[p][q]) <= 1e-18 * Math.abs(a[p][p] + a[q][q])) continue;
      const angle = Math.atan((2 * a[p][q]) / (a[p][p] - a[q][q])) / 2;
      const [c, s] = [Math.cos(angle), Math.sin(angle)];
      for (const row of a) [row[p], row[q]] = [c * row[p] + s * row[q], c * row[q] - s * row[p]];
      [a[p], a[q]] = [a[p].map((v, j) => c * v + s * a[q][j]), a[q].map((v, j) => c * v - s * a[p][j])];
    }
  }
  return a.map((row, i) => row[i]).sort((u, v) => v - u);
}

export const factorsOf = (model) =>
  model.factors.map((factor, mode) => factor?.toArray() ?? identity(model.shape[mode]));
export const entriesOf = (model) => apply(kronecker(factorsOf(model)), model.core.data);

/** Over the entries that are not NaN. */
export function misfitOf({ data }, model) {
  const fitted = entriesOf(model);
  const observed = [...data.keys()].filter((at) => !Number.isNaN(data[at]));
  const [x, m] = [data, fitted].map((values) => observed.map((at) => values[at]));
  return { relativeError: distance(x, m) / norm(x), loss: distance(x, m) ** 2 / 2 };
}

export const coreRows = (model) => Array.from(model.core.data, (value) => [value]);

export function objectiveOf(x, model) {
  const overlaps = (a) => total(gram(a).flatMap((row, i) => row.map((value, j) => (i === j ? 0 : value ** 2))));
  const penalties = factorsOf(model).map((a, mode) => {
    const stack = model.constraints[mode];
    return penaltyOf(stack, a) + ((stack.orthogonality ?? 0) / 2) * overlaps(a);
  });
  return misfitOf(x, model).loss + total(penalties) + penaltyOf(model.coreConstraints, coreRows(model));
}

/**
 * Xu's Algorithm 1 on data with a largest entry of 1. `blocks` has `{l1, nonnegative, bound}` per mode and then for the
 * core; a factor of `null` is the identity. Returns the objectives, the last model, and how often a step was redone.
 */
export function algorithm1({ shape, data }, start, blocks, iterations) {
  const order = shape.length;
  const coreShape = start.core.shape;
  const factors = start.factors.map((a, mode) => a ?? identity(shape[mode]));
  const modes = [...shape.keys()].filter((mode) => start.factors[mode]);
  let core = [...start.core.data];
  let x = Array.from(data, (value) => (Number.isNaN(value) ? 0 : value));
  const prox = ({ l1 = 0, nonnegative, bound = Infinity }, value, L) =>
    Math.min(
      bound,
      nonnegative ? Math.max(0, value - l1 / L) : Math.sign(value) * Math.max(0, Math.abs(value) - l1 / L),
    );
  const l1Of = (block, values) => (block.l1 ?? 0) * total(values.map(Math.abs));
  const objective = (c, a) =>
    distance(apply(kronecker(a), c), x) ** 2 / 2 +
    l1Of(blocks[order], c) +
    total(modes.map((mode) => l1Of(blocks[mode], a[mode].flat())));
  const nextT = (t) => (1 + Math.sqrt(1 + 4 * t * t)) / 2;
  const weight = (t, lastL, L) => Math.min((t - 1) / nextT(t), 0.9999 * Math.sqrt(lastL / L));
  const [lastFactors, lastL, objectives] = [[...factors], shape.map(() => 1), []];
  let [lastCore, lastCoreL, coreT, t, redone] = [core, 1, 1, 1, 0];
  for (let k = 0; k < iterations; k++, t = nextT(t)) {
    for (const n of modes) {
      const K = kronecker(factors);
      const coreL = Math.max(1, eigenvalues(gram(K))[0]);
      const attempt = (extrapolates) => {
        const w = extrapolates ? weight(coreT, lastCoreL, coreL) : 0;
        const point = core.map((value, i) => value + w * (value - lastCore[i]));
        const slope = apply(
          transpose(K),
          apply(K, point).map((value, i) => value - x[i]),
        );
        const c = point.map((value, i) => prox(blocks[order], value - slope[i] / coreL, coreL));
        const B = times(unfold({ shape: coreShape, data: c }, n), transpose(kronecker(factors.toSpliced(n, 1))));
        const H = gram(transpose(B));
        const L = Math.max(1, eigenvalues(H)[0]);
        const v = extrapolates ? weight(t, lastL[n], L) : 0;
        const ahead = factors[n].map((row, i) => row.map((value, r) => value + v * (value - lastFactors[n][i][r])));
        const [AH, F] = [times(ahead, H), times(unfold({ shape, data: x }, n), transpose(B))];
        const a = ahead.map((row, i) => row.map((value, r) => prox(blocks[n], value - (AH[i][r] - F[i][r]) / L, L)));
        return { c, a, L };
      };
      let step = attempt(true);
      if (objective(step.c, factors.with(n, step.a)) > objective(core, factors)) {
        step = attempt(false);
        redone++;
      }
      [lastCore, core, lastCoreL, coreT] = [core, step.c, coreL, nextT(coreT)];
      [lastFactors[n], factors[n], lastL[n]] = [factors[n], step.a, step.L];
    }
    x = apply(kronecker(factors), core).map((value, at) => (Number.isNaN(data[at]) ? value : data[at]));
    objectives.push(objective(core, factors));
  }
  return { objectives, entries: apply(kronecker(factors), core), redone };
}
