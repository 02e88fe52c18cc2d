import { coreConsistency, coreFits } from '../analysis/core-consistency.js';
import { type MaskOptions, withMask } from '../analysis/masked.js';
import { matchData } from '../analysis/matched-data.js';
import { modeName, showNumber } from '../analysis/naming.js';
import { describeModel, rankCells, STOP_REASONS } from '../analysis/wording.js';
import type { Constraints } from '../constraints/index.js';
import { checkModel, type Model } from '../model/any-model.js';
import { checkKeys, invalid } from '../platform/index.js';
import type { Tensor, TensorInput } from '../tensor/input.js';
import { plotConvergence } from './convergence.js';
import { plotCore } from './core.js';
import { plotFactors } from './factors.js';
import { escapeText, FAINT, INK, MUTED } from './figure.js';
import { checkRankTable, plotRanks, type RankTable } from './ranks.js';
import { plotResiduals } from './residuals.js';

export interface ReportOptions extends MaskOptions {
  readonly title?: string;
  /** The data that was fitted, which adds the residuals and the core consistency. */
  readonly data?: TensorInput;
  /** What `selectRank` returned, which adds its table. */
  readonly selection?: RankTable;
}

// Beyond this the core consistency is slow to compute, and is all but always far below 0.
const MOST_CONSISTENCY_RANK = 20;

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: ${INK}; background: white; max-width: 960px; margin: 2em auto; padding: 0 1em; overflow-wrap: anywhere }
h1 { font-size: 1.6em; margin: 0 }
h2 { font-size: 1.15em; margin: 1.8em 0 0.2em; padding-top: 0.6em; border-top: 1px solid ${FAINT} }
p { margin: 0.2em 0 0.8em; color: ${MUTED} }
p.warning { color: ${INK}; background: #fff4e0; border-left: 4px solid #e08a00; padding: 0.4em 0.8em }
dl { display: flex; flex-wrap: wrap; gap: 0.6em 2.2em }
dt { color: ${MUTED}; font-size: 0.8em }
dd { margin: 0; font-weight: 600 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: 0.15em 0.8em; text-align: right }
tr.chosen { background: #e9edf9; font-weight: 600 }
figure { margin: 0; overflow-x: auto }
svg { display: block }
@media print { svg { max-width: 100%; height: auto } }`;

const element = (tag: string, text: string): string => `<${tag}>${escapeText(text)}</${tag.split(' ')[0]}>`;

const section = (title: string, help: string, ...figures: readonly string[]): string =>
  `<section>${element('h2', title)}${element('p', help)}${figures.map((part) => `<figure>${part}</figure>`).join('')}</section>`;

function describeSettings(settings: Constraints | object): string {
  const describe = ([key, value]: [string, unknown]) =>
    value === true || key.startsWith('fixed') || key === 'custom'
      ? key
      : `${key} ${typeof value === 'object' && value && !Array.isArray(value) ? describeSettings(value) : value}`;
  return Object.entries(settings).map(describe).join(', ') || 'none';
}

function factsOf(model: Model, data: Tensor | undefined): [string, string][] {
  const { fit, shape, labels } = model;
  const facts: [string, string][] = [];
  if (fit)
    facts.push(['relative error', showNumber(fit.relativeError, 5)], ['objective', showNumber(fit.objective, 6)]);
  if (
    data &&
    'rank' in model &&
    shape.length > 2 &&
    model.rank <= MOST_CONSISTENCY_RANK &&
    coreFits(model.rank, shape.length)
  )
    facts.push(['core consistency', showNumber(coreConsistency(data, model), 3)]);
  if (fit) {
    const run = `${fit.iterations} iterations, ${showNumber(fit.seconds, 2)} s`;
    facts.push([STOP_REASONS[fit.stopReason].toLowerCase(), run], ['solver', `${fit.solver}, ${fit.backend}`]);
  }
  if ('loss' in model)
    facts.push([
      'loss',
      typeof model.loss === 'string' ? model.loss : describeSettings(model.loss).replace('type ', ''),
    ]);
  const stacks = model.constraints.map(describeSettings);
  if (new Set(stacks).size === 1) facts.push(['constraints', stacks[0]]);
  else
    facts.push(...stacks.map((stack, mode): [string, string] => [`constraints on ${modeName(labels, mode)}`, stack]));
  if ('core' in model) facts.push(['constraints on the core', describeSettings(model.coreConstraints)]);
  return facts;
}

function rankSection(selection: RankTable): string {
  const { rank, table, reason } = checkRankTable(selection);
  const rows = rankCells(table).map((cells, line) => {
    const content = cells.map((cell) => element(line ? 'td' : 'th', cell)).join('');
    return `<tr${table[line - 1]?.rank === rank ? ' class="chosen"' : ''}>${content}</tr>`;
  });
  const verdict = `Rank ${rank}${reason ? `: ${reason}` : ''}.`;
  return section('Choice of rank', verdict, plotRanks(selection), `<table>${rows.join('')}</table>`);
}

/**
 * A page about a model, in one HTML file with no script and nothing to fetch: its figures, factors, core and
 * convergence, and given the data its residuals.
 *
 * @example
 * await writeFile('fit.html', htmlReport(model, { data: x, title: 'Amino acids' }));
 */
export function htmlReport(model: Model, options: ReportOptions = {}): string {
  const { fit, factors } = checkModel(model);
  checkKeys('htmlReport options', options, ['title', 'data', 'mask', 'selection']);
  const { title = 'multiway', selection, mask } = options;
  if (typeof title !== 'string') throw invalid('title', 'a string', title);
  if (mask !== undefined && options.data === undefined)
    throw invalid('data', 'a tensor, since there is a mask', undefined);
  const data = options.data === undefined ? undefined : withMask(options.data, mask);
  const warnings = [...(fit?.warnings ?? []), ...(data ? matchData(data, model).warnings : [])];
  const facts = factsOf(model, data).map(([name, value]) => `<div>${element('dt', name)}${element('dd', value)}</div>`);
  return [
    '<!doctype html>',
    '<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">`,
    `${element('title', title)}<style>${STYLE}</style></head><body>`,
    `${element('h1', title)}${element('p', describeModel(model))}<dl>${facts.join('')}</dl>`,
    ...warnings.map(({ message }) => element('p class="warning"', `Warning: ${message}.`)),
    selection !== undefined && rankSection(selection),
    factors.some(Boolean) &&
      section('Factors', 'A row for each component, and a column for each mode.', plotFactors(model)),
    'core' in model && section('Core', 'How strongly each combination of components counts.', plotCore(model)),
    data &&
      section(
        'Residuals',
        'A slice that is high in both residual and leverage bends the model.',
        plotResiduals(data, model),
      ),
    fit?.history.length && section('Convergence', 'Of the start that was kept.', plotConvergence(model)),
    '</body></html>\n',
  ]
    .filter(Boolean)
    .join('\n');
}
