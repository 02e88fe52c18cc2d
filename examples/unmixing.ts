// Unmixing spectra in spite of outliers: generated fluorescence of three compounds, with a spike in one entry of twenty.
import assert from 'node:assert';
import { CpModel, cp, factorMatchScore, type Loss, randomCp } from 'multiway';

const peaks = (length: number, centres: number[]): number[][] =>
  Array.from({ length }, (_, i) => centres.map((centre) => Math.exp(-(((i - centre) / 8) ** 2))));

const concentrations = randomCp({ shape: [15, 1], rank: 3 }).model.factors[0];
const truth = new CpModel({ factors: [concentrations, peaks(60, [18, 28, 42]), peaks(40, [10, 27, 19])] });
const clean = truth.toTensor();
const dice = randomCp({ shape: [clean.data.length, 1], rank: 2, seed: 1 }).model.factors[0];
const measured = {
  shape: clean.shape,
  data: clean.data.map((value, at) => value + 0.02 * (dice.at(at, 0) - 0.5) + (dice.at(at, 1) < 0.05 ? 10 : 0)),
};

const spectrum = { nonnegative: true, unimodal: true };
for (const loss of ['squared', 'absolute', { type: 'huber', delta: 0.01 }] satisfies Loss[]) {
  const model = await cp(measured, { rank: 3, loss, constraints: [{ nonnegative: true }, spectrum, spectrum] });
  const score = factorMatchScore(model, truth);
  console.log(`${JSON.stringify(loss).padEnd(30)} match with the true compounds: ${score.toFixed(4)}`);
  assert(score > 0.99 === (loss !== 'squared'));
}
