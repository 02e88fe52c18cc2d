import { pipeline, Readable } from 'node:stream';
import { createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { messageOf } from '../../platform/index.js';
import { truncated } from '../errors.js';
import { looksLikeBomb, type Reading } from '../reading.js';
import { CHUNK_BYTES, type Chunks } from './source.js';

/** No deflate stream grows by more than this, so a header that claims more is wrong. */
export const MAX_DEFLATE_RATIO = 1032;

/** Text states no size beforehand, so a bomb shows only by how fast it grows. */
const GZIP_LIMITS = { ratio: 200, freeBytes: 16e6 };

const INFLATERS = { gzip: createGunzip, zlib: createInflate, raw: createInflateRaw };

/** Inflates no further ahead than the caller reads. */
export async function* inflate(chunks: Chunks, kind: keyof typeof INFLATERS, reading: Reading): AsyncGenerator<Buffer> {
  const inflater = INFLATERS[kind]({ chunkSize: CHUNK_BYTES });
  // A failure on either side reaches the loop below.
  pipeline(Readable.from(chunks, { highWaterMark: 1 }), inflater, () => {});
  const isWatched = kind === 'gzip' && reading.options.maxMemory === undefined;
  let size = 0;
  try {
    for await (const chunk of inflater) {
      size += chunk.length;
      if (isWatched && size > Math.max(GZIP_LIMITS.freeBytes, GZIP_LIMITS.ratio * inflater.bytesWritten)) {
        throw looksLikeBomb(`the gzip data grows more than ${GZIP_LIMITS.ratio}-fold`);
      }
      await reading.pause();
      yield chunk;
    }
  } catch (error) {
    const isZlib = error instanceof Error && 'code' in error && String(error.code).startsWith('Z_');
    throw isZlib ? truncated(`its compressed data gives "${messageOf(error)}"`) : error;
  }
}
