// A recommender from rating records: completion with a bias for each user and each film, then a newcomer.
// The ratings are generated, from three hidden tastes.
import assert from 'node:assert';
import { cp, fromRecords, randomCp, transform } from 'multiway';

const { tensor: liking } = randomCp({ shape: [601, 200], rank: 3, distribution: 'normal', noise: 0.2, missing: 0.8 });
const ratings = [...liking.data.entries()]
  .filter(([, value]) => !Number.isNaN(value))
  .map(([at, value]) => ({
    user: Math.floor(at / 200),
    film: `film ${at % 200}`,
    stars: Math.min(5, Math.max(1, Math.round(3.4 + 0.6 * value))),
  }));
const table = (rows: typeof ratings) =>
  fromRecords(rows, { modes: ['user', 'film'], value: 'stars', unlisted: 'missing' });

// A column of ones in one factor makes the same column of the other a bias.
const model = await cp(table(ratings.filter(({ user }) => user < 600)), {
  rank: 5,
  constraints: [
    { ridge: 1, fixedColumns: { 0: 1 } },
    { ridge: 1, fixedColumns: { 1: 1 } },
  ],
});

// The last user is new. From half of their ratings, predict the other half.
const theirs = ratings.filter(({ user }) => user === 600);
const [told, untold] = [theirs.filter((_, i) => i % 2 === 0), theirs.filter((_, i) => i % 2 === 1)];
const taste = await transform(model, table(told), { mode: 0 });
const films = model.labels?.[1].values ?? [];
const predicted = untold.map(({ film, stars }) => {
  const row = films.indexOf(film);
  return { film, stars, guess: taste.data.reduce((sum, weight, r) => sum + weight * model.factors[1].at(row, r), 0) };
});

for (const { film, stars, guess } of predicted.toSorted((a, b) => b.guess - a.guess).slice(0, 5)) {
  console.log(`${film}: predicted ${guess.toFixed(1)}, rated ${stars}`);
}
const meanError = predicted.reduce((sum, { stars, guess }) => sum + Math.abs(stars - guess), 0) / predicted.length;
console.log(`Mean absolute error on ${predicted.length} films that the model was not told of: ${meanError.toFixed(2)}`);
assert(meanError < 0.5);
