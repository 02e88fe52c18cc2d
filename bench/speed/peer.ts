// The Python side of the benchmark, in one process that sleeps while our side runs.
import { spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { type CpModel, type Tensor, type TuckerModel, writeTensor } from 'multiway';
import { findPython } from '../../scripts/python.js';
import { Skip } from '../data.js';

/** Longer than OpenBLAS's threads spin after their last product. */
const SETTLING_MILLISECONDS = 150;

export interface Problem {
  readonly x: Tensor;
  readonly rank: number | readonly number[];
  /** Makes it a dictionary problem, whose score is the objective. Otherwise the score is the relative error. */
  readonly l1?: number;
}

export interface Limits {
  readonly target?: number;
  readonly maxSeconds?: number;
  readonly maxIterations?: number;
}

export interface PeerRun {
  readonly solver: string;
  readonly seconds: number;
  readonly score: number;
  readonly secondsPerIteration: number;
}

export async function inTemporaryFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'multiway-bench-'));
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

function start() {
  const python = findPython();
  if (!python || spawnSync(python, ['-c', 'import pyttb, sklearn, spams, tensorly']).status !== 0) {
    throw new Skip(`the packages of scripts/requirements.txt could not be ${python ? 'imported' : 'installed'}`);
  }
  const script = fileURLToPath(new URL('peers/serve.py', import.meta.url));
  const { stdin, stdout } = spawn(python, ['-B', script], { stdio: ['pipe', 'pipe', 'inherit'] });
  return { stdin, replies: createInterface({ input: stdout })[Symbol.asyncIterator]() };
}

export class Peer {
  private server: ReturnType<typeof start> | undefined;

  /** Hands over the data that later calls work on. */
  load({ x, rank, l1 }: Problem): Promise<void> {
    return inTemporaryFolder(async (folder) => {
      const path = join(folder, 'data' in x ? 'x.npy' : 'x.tns');
      await writeTensor(path, x);
      await this.call('load', { path, shape: x.shape, rank, l1 });
    });
  }

  /** Runs one of the solvers of peers/solvers.py. Infinity stands for a figure that it did not get to. */
  async run(solver: string, seed: number, { target, maxSeconds, maxIterations }: Limits): Promise<PeerRun> {
    const request = { solver, seed, target, max_seconds: maxSeconds, max_iterations: maxIterations };
    const reply = await this.call<Record<string, number | null>>('run', request);
    const [seconds, score, secondsPerIteration] = [reply.seconds, reply.score, reply.secondsPerIteration].map(
      (value) => value ?? Infinity,
    );
    return { solver, seconds, score, secondsPerIteration };
  }

  /** Scores one of our models with the code that scores the peers'. */
  async score(model: CpModel | TuckerModel): Promise<number> {
    const rest = 'core' in model ? { core: model.core.toArray() } : { weights: [...model.weights] };
    const factors = model.factors.map((factor) => factor?.toArray());
    return (await this.call<number | null>('score', { factors, ...rest })) ?? Infinity;
  }

  /** OpenBLAS's best flop/s on square matrices, on all cores. */
  dgemmRate(): Promise<number> {
    return this.call('dgemm_rate');
  }

  /** How long it takes to read the loaded data once, on all cores. */
  readSeconds(): Promise<number> {
    return this.call('read_seconds');
  }

  /** Ends the process, and says what it ran; nothing if it was never needed. */
  async close(): Promise<string | undefined> {
    const versions = this.server && (await this.call<string>('versions'));
    this.server?.stdin.end();
    return versions;
  }

  private async call<T>(call: string, request: object = {}): Promise<T> {
    this.server ??= start();
    this.server.stdin.write(`${JSON.stringify({ call, ...request })}\n`);
    const reply = await this.server.replies.next();
    if (reply.done) throw new Error(`the Python peer ended during "${call}"`);
    await sleep(SETTLING_MILLISECONDS);
    return JSON.parse(reply.value);
  }
}
