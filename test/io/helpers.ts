import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';
import { MultiwayError, readTensor } from '../../dist/index.js';

export const here = (name) => fileURLToPath(new URL(name, import.meta.url));
export const fixture = (name) => here(`../fixtures/io/${name}`);

/** Gives paths in a folder that is removed after the test file, and writes `content` there if it is given. */
export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), 'multiway-io-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  return (name, content?) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}

/** Every entry as nested arrays, through `at` alone. */
export function entries(x, index = []) {
  if (index.length === x.shape.length) return x.at(...index);
  return Array.from({ length: x.shape[index.length] }, (_, i) => entries(x, [...index, i]));
}

export const readText = (text, options = {}) => readTensor(Buffer.from(text), options);

export async function expectRefusal(promise, code, message) {
  const error = await promise.then(
    () => undefined,
    (reason) => reason,
  );
  expect(error).toBeInstanceOf(MultiwayError);
  expect(error.message).toMatch(message);
  expect(error.code).toEqual(code);
}
