// Finds the daily rhythms of US air traffic: three million flights of 2001 (Bureau of Transportation Statistics),
// counted by origin, destination and hour of departure, and fitted with a nonnegative CP model.
// It writes flights.html and, with --picture FILE, the first components as SVG.
import { writeFile } from 'node:fs/promises';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { backendInfo, cp, type DenseTensor, fromRecords } from 'multiway';
import { htmlReport, plotFactors } from 'multiway/plot';

const RANK = 12;
const BARS = ' ▁▂▃▄▅▆▇█';

async function readFlights(): Promise<{ origin: string; destination: string; hour: number }[]> {
  const path = fileURLToPath(new URL('../data/flights-3m.parquet', import.meta.resolve('vega-datasets')));
  const file = await asyncBufferFromFile(path);
  const rows = await parquetReadObjects({ file, compressors, columns: ['origin', 'destination', 'date'] });
  // The file holds local times, written as if they were UTC.
  return rows.map(({ origin, destination, date }) => ({ origin, destination, hour: date.getUTCHours() }));
}

const column = (factor: DenseTensor, r: number): number[] =>
  Array.from({ length: factor.shape[0] }, (_, i) => factor.at(i, r));

/** The labels of a component's largest entries. */
function leaders(factor: DenseTensor, r: number): string {
  const ranked = column(factor, r)
    .map((value, i) => ({ value, label: factor.labels?.[0].values?.[i] }))
    .sort((a, b) => b.value - a.value);
  const leading = ranked.slice(0, 5).filter(({ value }) => value > 0.25 * ranked[0].value);
  return leading.map(({ label }) => label).join(' ');
}

function sparkline(values: number[]): string {
  const peak = Math.max(...values);
  return values.map((value) => BARS[Math.round((value / peak) * (BARS.length - 1))]).join('');
}

const { picture } = parseArgs({ options: { picture: { type: 'string' } } }).values;

console.log('Reading the flights...');
const flights = await readFlights();
const counts = fromRecords(flights, { modes: ['origin', 'destination', 'hour'] });
console.log(
  `${flights.length.toLocaleString('en')} flights make a ${counts.shape.join(' × ')} tensor ` +
    `(origin × destination × hour) with ${counts.values.length.toLocaleString('en')} nonzeros.\n`,
);

const model = await cp(counts, { rank: RANK, constraints: { nonnegative: true } });

const [origins, destinations, hours] = model.factors;
const printRow = (weight: string, from: string, to: string, when: string): void =>
  console.log(`${weight.padStart(6)}  ${from.padEnd(21)}${to.padEnd(21)}${when}`);
printRow('weight', 'from', 'to', '0h    6h    12h   18h');
for (const [r, weight] of model.weights.entries()) {
  printRow(weight.toFixed(0), leaders(origins, r), leaders(destinations, r), sparkline(column(hours, r)));
}

const { relativeError, iterations, seconds, backend } = model.fit;
const { simd, threads, reason } = backendInfo();
console.log(
  `\nRank ${RANK}: relative error ${relativeError.toFixed(4)} after ${iterations} iterations in ${seconds.toFixed(2)} s.`,
);
console.log(`Backend: ${backend} (${simd}, ${threads} thread${threads > 1 ? 's' : ''}). ${reason}`);

const title = 'US flights of 2001 (data: Bureau of Transportation Statistics)';
await writeFile('flights.html', htmlReport(model, { data: counts, title }));
console.log('Open flights.html for the plots.');
if (picture) await writeFile(picture, plotFactors(model, { components: [0, 1, 2, 3], width: 840 }));
