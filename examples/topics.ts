// Topics from word counts: the KL loss on sparse counts, with each topic a distribution over words.
// The documents are generated, each from two of three vocabularies.
import assert from 'node:assert';
import { fromRecords, nmf, randomCp } from 'multiway';

const VOCABULARIES = [
  'orbit comet planet rocket lunar telescope',
  'flour butter oven dough yeast sugar',
  'goal keeper league referee striker penalty',
].map((words) => words.split(' '));

const dice = randomCp({ shape: [300 * 40, 1], rank: 2 }).model.factors[0];
const words = Array.from({ length: dice.shape[0] }, (_, i) => {
  const document = Math.floor(i / 40);
  const topic = (document + Number(dice.at(i, 0) < 0.2)) % 3;
  return { document, word: VOCABULARIES[topic][Math.floor(6 * dice.at(i, 1) ** 1.5)] };
});

const counts = fromRecords(words, { modes: ['document', 'word'] });
const model = await nmf(counts, { rank: 3, loss: 'kl', constraints: [null, { simplex: 'columns' }] });

const labels = model.labels?.[1].values ?? [];
for (let topic = 0; topic < model.rank; topic++) {
  const likeliest = labels
    .map((word, i) => ({ word: String(word), share: model.factors[1].at(i, topic) }))
    .sort((a, b) => b.share - a.share)
    .slice(0, 4);
  console.log(
    `Topic ${topic}: ${likeliest.map(({ word, share }) => `${word} ${(100 * share).toFixed(0)}%`).join(', ')}`,
  );
  assert(VOCABULARIES.some((vocabulary) => likeliest.every(({ word }) => vocabulary.includes(word))));
}
