// npm run reproduce [-- name ...]
import {
  attempt,
  chooseRows,
  describeMachine,
  finish,
  formatSeconds,
  markdownTable,
  type Outcome,
  verdict,
} from '../report.js';
import { AMINO } from './amino.js';
import type { Experiment, Figure } from './experiment.js';
import { HUANG } from './huang.js';
import { PAN } from './pan.js';
import { SOBHANI } from './sobhani.js';
import { WANG } from './wang.js';
import { XU } from './xu.js';

const EXPERIMENTS: readonly Experiment[] = [...AMINO, ...SOBHANI, ...HUANG, ...WANG, ...XU, ...PAN];

const resultOf = ({ met, caveat }: Figure): string => (met && caveat) || verdict(met);

const outcomes: Outcome<Figure>[] = [];
const table: string[][] = [];
for (const { name, source, description, run } of chooseRows(EXPERIMENTS, process.argv.slice(2))) {
  console.log(`${name}: ${description}`);
  const outcome = await attempt(name, run);
  outcomes.push(outcome);
  if ('skipped' in outcome) continue;
  for (const [i, figure] of outcome.lines.entries()) {
    console.log(`  ${figure.name}: ${figure.ours} ${resultOf(figure)}`);
    const times = [figure.publishedSeconds, figure.seconds].map(formatSeconds);
    const experiment = i === 0 ? `${source}: ${description}` : '';
    table.push([experiment, figure.name, figure.published, figure.ours, ...times, resultOf(figure)]);
  }
}
const header = ['experiment', 'figure', 'published', 'ours', 'published time', 'our time', 'result'];
const setting = `${describeMachine()}. The published times are from other machines.`;
finish('reproduce', setting, outcomes, markdownTable(header, table));
