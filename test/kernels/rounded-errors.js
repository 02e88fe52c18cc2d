// Prints the worst relative error of any column of each kernel's result, in units that float32 itself could not hold.
import { encodeRule, traitsOf } from '../../dist/constraints/index.js';
import { backendInfo } from '../../dist/index.js';
import { withKernels } from '../../dist/kernels/kernels.js';
import { Random } from '../../dist/tensor/random.js';

const random = new Random(1, 0);
const UNIT = 1e-60;
const columnUnit = (r) => 10 ** (((r % 5) - 2) * 30);
const draw = (length, unitOf) => Float64Array.from({ length }, (_, at) => random.normal() * unitOf(at));
const worst = {};

function compare(name, { data, cols }, wanted) {
  const [errors, sizes] = [new Float64Array(cols), new Float64Array(cols)];
  for (let at = 0; at < data.length; at++) {
    errors[at % cols] += (data[at] - wanted[at]) ** 2;
    sizes[at % cols] += wanted[at] ** 2;
  }
  worst[name] = Math.max(worst[name] ?? 0, ...errors.map((error, r) => error && Math.sqrt(error / sizes[r])));
}

function contract(x, [outer, length, inner], w, rank) {
  const out = new Float64Array(outer * inner * rank);
  for (let at = 0; at < x.length; at++) {
    const [row, k] = [Math.floor(at / (length * inner)) * inner + (at % inner), Math.floor(at / inner) % length];
    for (let r = 0; r < rank; r++) out[row * rank + r] += x[at] * w[k * rank + r];
  }
  return out;
}

function checkDense(kernels, shape, rank) {
  const [outer, length, inner] = shape;
  const x = kernels.matrixOf(
    draw(outer * length * inner, () => UNIT),
    1,
  );
  const w = kernels.matrixOf(
    draw(length * rank, (at) => columnUnit(at % rank)),
    rank,
  );
  const [out, rounded] = [kernels.matrix(outer * inner, rank), kernels.matrix(Math.ceil(x.size / 2))];
  const wanted = contract(x.data, shape, w.data, rank);
  kernels.contractModes(x, outer, w, out.fill(Number.NaN));
  compare('product', out, wanted);
  kernels.roundTensor(x, 6 * UNIT, rounded);
  kernels.contractRounded(rounded, 6 * UNIT, outer, w, out.fill(Number.NaN));
  compare('roundedProduct', out, wanted);

  const [exact, found] = [kernels.like(w), kernels.like(w)];
  w.set(draw(w.size, () => 0.1));
  kernels.applyModeCovariance(x, outer, w, exact);
  kernels.applyRoundedCovariance(rounded, x.size, outer, w, found);
  const factor = 2 ** Math.round(Math.log2(kernels.absoluteSum(found) / kernels.absoluteSum(exact)));
  compare(
    'covariance',
    found,
    exact.data.map((value) => value * factor),
  );
}

function checkGroups(kernels, ways, rank) {
  const [count, groups, rows] = [400, 9, 13];
  const indices = (length) => Array.from({ length: count }, () => Math.floor(random.uniform() * length));
  const [keys, lists, values] = [
    indices(groups),
    Array.from({ length: ways }, () => indices(rows)),
    draw(count, () => UNIT),
  ];
  const matrices = lists.map((_, way) => draw(rows * rank, (at) => (way ? 1e10 : columnUnit(at % rank))));
  const wanted = new Float64Array(groups * rank);
  for (const [e, key] of keys.entries())
    for (let r = 0; r < rank; r++)
      wanted[key * rank + r] += lists.reduce((term, list, way) => term * matrices[way][list[e] * rank + r], values[e]);
  const handle = kernels.groupEntries(
    kernels.intsOf(keys),
    groups,
    lists.map((list) => kernels.intsOf(list)),
    kernels.matrixOf(values, 1),
    false,
  );
  const out = kernels.matrix(groups, rank).fill(Number.NaN);
  kernels.sumRoundedGroups(
    handle,
    matrices.map((matrix) => kernels.matrixOf(matrix, rank)),
    out,
  );
  compare('groups', out, wanted);
}

function checkHals(kernels, rank, stack, unitOf) {
  const [rows, length] = [70, 4 * rank + 20];
  const other = kernels.matrixOf(
    draw(length * rank, (at) => unitOf(at % rank)),
    rank,
  );
  const x = kernels.matrixOf(
    draw(rows * length, () => UNIT),
    length,
  );
  const [gram, mttkrp] = [kernels.matrix(rank, rank), kernels.matrix(rows, rank)];
  kernels.gram(other, gram);
  kernels.multiply(x, false, other, false, mttkrp);
  const rule = kernels.matrixOf(encodeRule(traitsOf(stack).rule));
  const [exact, found] = [kernels.like(mttkrp), kernels.like(mttkrp)];
  kernels.halsRows(exact, gram, mttkrp, rule, 0, 3, 0, kernels.matrix(2), 1);
  kernels.halsRoundedRows(found, gram, mttkrp, rule, Math.sqrt(kernels.dot(x, x)), 3, 0, 1);
  compare('hals', found, exact.data);
}

withKernels({ backend: backendInfo().backend, threads: 2 }, (kernels) => {
  for (const rank of [...Array(18).keys(), 19, 23, 24, 31, 32, 40, 49, 69].map((r) => r + 1)) {
    // Along rows and along columns; with short sums, and with sums that are taken in parts.
    for (const shape of [
      [37, 67, 1],
      [2, 67, 37],
      [3, 5, 7],
      [35, 601, 1],
      [1, 301, 33],
    ])
      checkDense(kernels, shape, rank);
    for (const ways of [1, 2, 3]) checkGroups(kernels, ways, rank);
    checkHals(kernels, rank, { nonnegative: true }, columnUnit);
    checkHals(kernels, rank, { bounds: [-0.1 * UNIT, 0.2 * UNIT], l1: UNIT, ridge: 3 }, () => 1);
  }
});
console.log(JSON.stringify(worst));
