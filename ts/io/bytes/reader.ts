import { truncated } from '../errors.js';
import type { Reading } from '../reading.js';
import { type Chunks, chunksOf, type Source } from './source.js';

const EMPTY: Buffer = Buffer.alloc(0);

/** Reads stored or compressed bytes in sequence. Going back in compressed bytes inflates them anew. */
export class ByteReader {
  position = 0;
  private chunks?: AsyncIterator<Buffer>;
  private pending = EMPTY;

  private constructor(
    private readonly open: (position: number) => Chunks,
    /** The size, or for compressed bytes a bound on it. */
    readonly limit: number,
    private readonly canJump: boolean,
  ) {}

  static stored(source: Source, reading: Reading, start = 0, size = source.size - start): ByteReader {
    return new ByteReader((position) => chunksOf(source, reading, start + position, start + size), size, true);
  }

  static sequential(open: () => Chunks, limit: number): ByteReader {
    return new ByteReader(open, limit, false);
  }

  /** Refuses a length that the bytes cannot hold, before anything is allocated for it. */
  expect(length: number): void {
    const left = this.limit - this.position;
    if (length > left) throw truncated(`expected ${length} more bytes, but at most ${left} are left`);
  }

  private async refill(): Promise<boolean> {
    this.chunks ??= this.open(this.position)[Symbol.asyncIterator]();
    const next = await this.chunks.next();
    this.pending = next.done ? EMPTY : next.value;
    return !next.done;
  }

  private async some(most: number): Promise<Buffer> {
    while (!this.pending.length) {
      if (!(await this.refill())) throw truncated(`the data ends ${most} bytes early`);
    }
    const piece = this.pending.subarray(0, most);
    this.pending = this.pending.subarray(piece.length);
    this.position += piece.length;
    return piece;
  }

  async take(length: number): Promise<Buffer> {
    this.expect(length);
    const pieces: Buffer[] = [];
    for (const end = this.position + length; this.position < end; ) pieces.push(await this.some(end - this.position));
    return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
  }

  async seek(position: number): Promise<void> {
    const ahead = position - this.position;
    this.expect(ahead);
    if (ahead < 0 || (this.canJump && ahead > this.pending.length)) {
      await this.rewind();
      if (this.canJump) this.position = position;
    }
    while (this.position < position) await this.some(position - this.position);
  }

  /** Goes back to the start, and lets go of the buffers. */
  async rewind(): Promise<void> {
    await this.chunks?.return?.();
    this.chunks = undefined;
    this.pending = EMPTY;
    this.position = 0;
  }

  /** Reads on to the end of compressed bytes, where their checksum is. */
  async verify(): Promise<void> {
    for (let extra = 0; !this.canJump && (await this.refill()); ) {
      extra += this.pending.length;
      if (extra > 2 ** 20) throw truncated('the compressed data goes on after its stated end');
    }
    await this.rewind();
  }
}
