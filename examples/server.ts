// An HTTP service on loopback that fits an uploaded tensor, and aborts the fit when the client goes away.
// With --port N it keeps serving:  curl --data-binary @tensor.npy 'http://127.0.0.1:N/cp?rank=3'
// Without, it tries itself out with two clients, and ends.
import assert from 'node:assert';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseArgs } from 'node:util';
import { cp, MultiwayError, type ReadOptions, randomCp, readTensor } from 'multiway';

const MAX_UPLOAD_BYTES = 100e6;
const LIMITS = { maxMemory: 1e9, maxSeconds: 60 };

async function fit(request: IncomingMessage, signal: AbortSignal): Promise<object> {
  const query = new URL(request.url ?? '/', 'http://localhost').searchParams;
  // Binary formats are recognised by their content; text may need ?format=tns or ?format=csv.
  const format = (query.get('format') ?? undefined) as ReadOptions['format'];
  const x = await readTensor(Buffer.concat(await request.toArray()), { format, maxMemory: LIMITS.maxMemory, signal });
  const model = await cp(x, {
    rank: Number(query.get('rank')),
    constraints: { nonnegative: query.has('nonnegative') },
    ...(query.has('exhaustive') && { tolerance: 0, maxIterations: Infinity }),
    ...LIMITS,
    signal,
    onIteration: ({ iteration }) => iteration === 1 && server.emit('fitting'),
  });
  const { relativeError, iterations, stopReason } = model.fit;
  return {
    relativeError,
    iterations,
    stopReason,
    weights: [...model.weights],
    factors: model.factors.map((factor) => factor.toArray()),
  };
}

async function respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
  const send = (status: number, body: object): void =>
    void response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  if (request.method !== 'POST' || !request.url?.startsWith('/cp?'))
    return send(404, { message: 'POST a file to /cp?rank=N' });
  if (!(Number(request.headers['content-length']) <= MAX_UPLOAD_BYTES))
    return send(413, { message: 'state a length of 100 MB at most' });
  const controller = new AbortController();
  response.on('close', () => controller.abort());
  try {
    send(200, await fit(request, controller.signal));
  } catch (error) {
    if (controller.signal.aborted) server.emit('abandoned', error);
    else if (error instanceof MultiwayError) send(400, { code: error.code, message: error.message });
    else send(500, { message: 'the fit failed' });
  }
}

const { port } = parseArgs({ options: { port: { type: 'string' } } }).values;
const server = createServer(respond).listen(Number(port ?? 0), '127.0.0.1');
await once(server, 'listening');
const address = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
console.log(`Listening on ${address}`);

if (!port) {
  const { data } = randomCp({ shape: [20, 20, 20], rank: 3, noise: 0.01 }).tensor;
  const body = Array.from(
    data,
    (value, at) => `${Math.floor(at / 400)} ${Math.floor(at / 20) % 20} ${at % 20} ${value}\n`,
  ).join('');
  const reply = await (await fetch(`${address}/cp?format=tns&rank=3&nonnegative`, { method: 'POST', body })).json();
  console.log(`A patient client got a model with a relative error of ${reply.relativeError.toFixed(4)}.`);
  assert(reply.relativeError < 0.011);

  const impatience = new AbortController();
  server.once('fitting', () => impatience.abort());
  fetch(`${address}/cp?format=tns&rank=3&exhaustive`, { method: 'POST', body, signal: impatience.signal }).catch(
    () => {},
  );
  const [error] = await once(server, 'abandoned');
  console.log(
    `An impatient one left, and its fit ended with an ${error.name} in iteration ${error.model.fit.iterations}.`,
  );
  assert.equal(error.name, 'AbortError');
  server.close().closeAllConnections();
}
