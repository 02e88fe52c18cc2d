import { spawnSync } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { BACKENDS } from '../support/backends.js';

const PRELUDE = `
const { cp, cpSync, randomCp } = await import(${JSON.stringify(new URL('../../dist/index.js', import.meta.url).href)});
const x = randomCp({ shape: [90, 80, 70], rank: 3, noise: 0.1 }).tensor;
const endless = { rank: 20, tolerance: 0, maxIterations: Infinity };`;

const inWorker = (body) =>
  `new (await import('node:worker_threads')).Worker(new URL(${JSON.stringify(
    `data:text/javascript,${encodeURIComponent(`${PRELUDE}
const { parentPort } = await import('node:worker_threads');${body}`)}`,
  )}), { execArgv: [] })`;

describe.each(BACKENDS)('a process on %s', (backend) => {
  function run(body) {
    const env = { ...process.env, MULTIWAY_BACKEND: backend };
    const { status, stdout, stderr } = spawnSync(process.execPath, ['--input-type=module', '-e', PRELUDE + body], {
      env,
      encoding: 'utf8',
      timeout: 100_000,
    });
    return { status, stdout: stdout.trim(), stderr };
  }
  const cleanly = (stdout, status = 0) => ({ status, stdout, stderr: '' });

  it('is not kept alive by an idle pool, and prints nothing of its own', () => {
    const body = `await cp(x, { rank: 3, onIteration() {} });
      process.on('beforeExit', () => console.log(alive));`;
    const counter = "let alive = 0; process.on('worker', (worker) => { alive++; worker.on('exit', () => alive--); });";
    expect(run(counter + body)).toEqual(cleanly('1'));
  });

  it('keeps its event loop turning during a fit', () => {
    const body = `const controller = new AbortController();
      let turns = 0;
      const turn = () => (++turns < 1000 ? setImmediate(turn) : controller.abort());
      const onIteration = ({ iteration }) => iteration === 1 && turn();
      await cp(x, { ...endless, onIteration, signal: controller.signal }).catch((error) => console.log(error.name, turns));`;
    expect(run(body)).toEqual(cleanly('AbortError 1000'));
  });

  it('exits in the middle of fits', () => {
    const body = `cp(x, { ...endless, onIteration: ({ iteration }) => iteration === 20 && process.exit(7) });
      cp(x, endless);`;
    expect(run(body)).toEqual(cleanly('', 7));
  });

  it("fits inside the user's own workers, which may end at any time", () => {
    const fitting = inWorker(
      `parentPort.postMessage([cpSync(x, { rank: 3 }).fit.objective, (await cp(x, { rank: 3 })).fit.objective]);`,
    );
    const doomed = inWorker(`cp(x, endless); cpSync(x, { ...endless, onIteration: () => parentPort.postMessage(0) });`);
    const body = `const { once } = await import('node:events');
      for (let round = 0; round < 2; round++) {
        const worker = ${doomed};
        await once(worker, 'message');
        await worker.terminate();
      }
      const [objectives] = await once(${fitting}, 'message');
      console.log(new Set([...objectives, cpSync(x, { rank: 3 }).fit.objective]).size);`;
    expect(run(body)).toEqual(cleanly('1'));
  });
});
