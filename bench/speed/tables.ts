// The results as the Markdown tables of docs/speed.md and the README.
import { markdownTable, type Outcome, verdict } from '../report.js';
import { mean } from '../statistics.js';
import { formatRatio, type Measurement } from './row.js';

const MEAN_TARGET = 20;

export type Line = Measurement & { readonly name: string };

export const linesOf = (outcomes: readonly Outcome<Measurement>[]): Line[] =>
  outcomes.flatMap(({ name, ...outcome }) =>
    'lines' in outcome ? outcome.lines.map((line) => ({ name, ...line })) : [],
  );

/** A row whose goal we never reached has no ratio, and makes the mean a miss. */
function meanOf(lines: readonly Measurement[]): Measurement {
  const ratios = lines.flatMap(({ ratio }) => (ratio ? [ratio] : []));
  const ratio = Math.exp(mean(ratios.map(Math.log)));
  const isWhole = ratios.length === lines.length;
  const partial = ratios.length ? ` (${formatRatio(ratio)} over the ${ratios.length} that reached the goal)` : '';
  return {
    work: `**the geometric mean of these ${lines.length}**`,
    against: '',
    ours: '',
    theirs: '',
    result: isWhole ? `**${formatRatio(ratio)}**` : `none${partial}`,
    target: formatRatio(MEAN_TARGET),
    met: isWhole && ratio >= MEAN_TARGET,
    samples: { ours: [], theirs: [] },
  };
}

/** The geometric mean of the rows `real-*`, once there are all `count` of them. */
export function geometricMean(lines: readonly Line[], count: number): Line[] {
  const real = lines.filter(({ name }) => name.startsWith('real-'));
  if (real.length < count) return [];
  const baselines = real.flatMap(({ baseline }) => baseline ?? []);
  return [{ name: 'real', ...meanOf(real), baseline: baselines.length === count ? meanOf(baselines) : undefined }];
}

const COLUMNS = {
  row: ({ name }) => `\`${name}\``,
  work: ({ work }) => work,
  against: ({ against }) => against,
  ours: ({ ours }) => ours,
  theirs: ({ theirs }) => theirs,
  ratio: ({ result }) => result,
  target: ({ target }) => target,
  result: ({ met }) => verdict(met),
  'our final': ({ finals }) => finals?.ours ?? '',
  'their final': ({ finals }) => finals?.theirs ?? '',
  peer: ({ against }) => against.split(/[ ,]/)[0],
  'faster by': ({ result }) => result.replace('> ', 'over '),
  baseline: ({ baseline }) => baseline?.ours ?? '',
  "baseline's ratio": ({ baseline }) => baseline?.result ?? '',
  "baseline's final": ({ baseline }) => baseline?.finals?.ours ?? '',
} satisfies Record<string, (line: Line) => string>;

type Column = keyof typeof COLUMNS;

function section(title: string, lines: readonly Line[], columns: readonly Column[]): string[] {
  const cells = lines.map((line) => columns.map((column) => COLUMNS[column](line)));
  return lines.length ? [`## ${title}`, markdownTable(columns, cells)] : [];
}

export function tables(lines: readonly Line[]): string {
  const of = (prefix: string): Line[] => lines.filter(({ name }) => name.split('-')[0] === prefix);
  const [real, completion, defaults] = [of('real'), of('completion'), of('defaults')];
  const others = lines.filter((line) => ![real, completion, defaults].some((group) => group.includes(line)));
  const plain: Column[] = ['row', 'work', 'against', 'ours', 'theirs', 'ratio', 'target', 'result'];
  const withFinals: Column[] = [...plain, 'our final', 'their final'];
  return [
    ...section('Real data', real, withFinals),
    ...section('Completion', completion, withFinals),
    ...section('Default options', defaults, withFinals),
    ...section('Other rows', others, plain),
    ...section('For the README', [...real, ...completion], ['work', 'peer', 'ours', 'faster by']),
    ...section(
      'Against the baseline',
      lines.filter(({ baseline }) => baseline),
      ['row', 'work', 'baseline', 'ours', "baseline's ratio", 'ratio', "baseline's final", 'our final'],
    ),
  ].join('\n\n');
}
