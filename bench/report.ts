// What the two commands share: choosing rows by name, skipping, and writing the results.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { fileURLToPath } from 'node:url';
import { backendInfo } from 'multiway';
import { Skip } from './data.js';

export type Outcome<Line> = { readonly name: string } & ({ readonly lines: Line[] } | { readonly skipped: string });

/** The rows that the command line names, or begins the name of; all of them without an argument. */
export function chooseRows<Row extends { readonly name: string }>(rows: readonly Row[], names: string[]): Row[] {
  const chosen = names.flatMap((name) => {
    const exact = rows.filter((row) => row.name === name);
    const matches = exact.length ? exact : rows.filter((row) => row.name.startsWith(`${name}-`));
    if (matches.length) return matches;
    console.error(`There is no row "${name}". The rows are:\n  ${rows.map((row) => row.name).join('\n  ')}`);
    return process.exit(2);
  });
  return names.length ? [...new Set(chosen)] : [...rows];
}

export async function attempt<Line>(name: string, run: () => Promise<Line[]>): Promise<Outcome<Line>> {
  try {
    return { name, lines: await run() };
  } catch (error) {
    if (!(error instanceof Skip)) throw error;
    console.log(`  skipped: ${error.message}`);
    return { name, skipped: error.message };
  }
}

export function formatSeconds(seconds: number | undefined): string {
  if (seconds === undefined) return '';
  return seconds < 1 ? `${Number((seconds * 1e3).toPrecision(3))} ms` : `${Number(seconds.toPrecision(3))} s`;
}

export const verdict = (met: boolean | undefined): string => (met === undefined ? '' : met ? 'met' : 'MISSED');

export const markdownTable = (header: readonly string[], rows: readonly (readonly string[])[]): string =>
  [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');

export function describeMachine(): string {
  const { backend, simd, linearAlgebra } = backendInfo();
  const hardware = `${cpus()[0]?.model}, ${availableParallelism()} cores`;
  return `${hardware}; Node ${process.versions.node}; ${backend} backend, ${simd}, ${linearAlgebra}`;
}

const RESULTS = fileURLToPath(new URL('../build/results/', import.meta.url));

export function writeResultFile(name: string, text: string): void {
  mkdirSync(RESULTS, { recursive: true });
  writeFileSync(`${RESULTS}${name}`, text);
}

export const saveResults = <Line>(command: string, setting: string, rows: readonly Outcome<Line>[]): void =>
  writeResultFile(`${command}.json`, `${JSON.stringify({ setting, rows }, null, 2)}\n`);

/** What an earlier run saved. A time that was Infinity comes back as null. */
export function readResults<Line>(command: string): { setting: string; rows: Outcome<Line>[] } | undefined {
  const path = `${RESULTS}${command}.json`;
  return existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : undefined;
}

/** Prints the table, and writes it and the raw results to build/results. The exit code is 1 after a miss. */
export function finish<Line extends { readonly met?: boolean }>(
  command: string,
  setting: string,
  outcomes: readonly Outcome<Line>[],
  table: string,
): void {
  const skips = outcomes.flatMap((outcome) => ('skipped' in outcome ? `- ${outcome.name}: ${outcome.skipped}` : []));
  const text = `${[setting, table, ...(skips.length ? ['Skipped:', skips.join('\n')] : [])].join('\n\n')}\n`;
  saveResults(command, setting, outcomes);
  writeResultFile(`${command}.md`, text);
  console.log(`\n${text}\nWritten to build/results/${command}.md and ${command}.json.`);
  if (outcomes.some((outcome) => 'lines' in outcome && outcome.lines.some(({ met }) => met === false))) {
    process.exitCode = 1;
  }
}
