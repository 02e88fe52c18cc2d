// Times a read, and the longest stall of the event loop during it. Usage: npx tsx test/io/measure-read.ts FILE [OPTIONS as JSON]
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { readTensor } from '../../dist/index.js';

const [file, options = '{}'] = process.argv.slice(2);
const delay = monitorEventLoopDelay({ resolution: 1 });
delay.enable();
await setTimeout(10);
const start = performance.now();
const x = await readTensor(file, JSON.parse(options));
const seconds = (performance.now() - start) / 1000;
// The last stall is recorded only at the next tick.
await setTimeout(10);
const peak = process.resourceUsage().maxRSS / 1000;
console.log(
  `${x.shape.join('×')}: ${seconds.toFixed(2)} s, longest stall ${(delay.max / 1e6).toFixed(0)} ms, peak ${peak.toFixed(0)} MB`,
);
