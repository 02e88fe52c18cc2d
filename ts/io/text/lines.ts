import { describe } from '../../platform/index.js';
import type { Chunks } from '../bytes/source.js';
import { brokenAt } from '../errors.js';
import { LINE_FEED, RETURN } from './decode.js';
import { couldBeGrouped, parseWord } from './words.js';

/** Takes the lines of a text of numbers. Empty lines are passed over. */
export interface LineHandler {
  /** `fields` is used again for the next line. */
  numbers(fields: Float64Array, count: number, line: number): void;
  /** A comment, or another line that does not start with a number. */
  text(text: string, line: number): void;
}

const [TAB, SPACE, HASH, PERCENT, PLUS, MINUS, POINT, ZERO, LOWER_E] = Buffer.from('\t #%+-.0e');
const END_OF_FILE = '\x1a';
/** Every one of these is exact, so one product or quotient of an exact integer is rounded correctly. */
const POWERS = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

export const isComment = (text: string): boolean => text[0] === '#' || text[0] === '%';

/** Splits lines into numbers, straight from their bytes. It can start at any line of a file. */
export class LineScanner {
  private fields = new Float64Array(64);

  constructor(
    private readonly handler: LineHandler,
    private readonly decimal?: '.' | ',',
    private line = 1,
  ) {}

  async scanAll(pieces: Chunks): Promise<void> {
    for await (const piece of pieces) this.scan(piece);
  }

  /** Takes whole lines; the last may lack its line end. */
  scan(piece: Buffer): void {
    const last = piece[piece.length - 1];
    const bytes = last === LINE_FEED || last === RETURN ? piece : Buffer.concat([piece, Buffer.of(LINE_FEED)]);
    for (let at = 0; at < bytes.length; this.line++) {
      let end = this.scanPlain(bytes, at);
      if (end < 0) {
        for (end = at; bytes[end] !== LINE_FEED && bytes[end] !== RETURN; ) end++;
        this.scanUnusual(bytes.toString('utf8', at, end));
      }
      at = end + (bytes[end] === RETURN && bytes[end + 1] === LINE_FEED ? 2 : 1);
    }
  }

  private store(count: number, value: number): void {
    if (count === this.fields.length) {
      const longer = new Float64Array(2 * count);
      longer.set(this.fields);
      this.fields = longer;
    }
    this.fields[count] = value;
  }

  /** Handles a line of plain decimal numbers and gives the position of its end, or gives −1. */
  private scanPlain(bytes: Buffer, from: number): number {
    let count = 0;
    let at = from;
    let byte = bytes[at];
    for (;;) {
      while (byte === SPACE || byte === TAB) byte = bytes[++at];
      if (byte === LINE_FEED || byte === RETURN) break;
      const start = at;
      const isNegative = byte === MINUS;
      if (isNegative) byte = bytes[++at];
      const firstDigit = at;
      let digits = 0;
      let power = 0;
      for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) digits = digits * 10 + (byte - ZERO);
      if (at === firstDigit) return -1;
      if (byte === POINT) {
        for (byte = bytes[++at]; (byte - ZERO) >>> 0 < 10; byte = bytes[++at], power--) {
          digits = digits * 10 + (byte - ZERO);
        }
      }
      if ((byte | 32) === LOWER_E) {
        byte = bytes[++at];
        const sign = byte === MINUS ? -1 : 1;
        if (byte === MINUS || byte === PLUS) byte = bytes[++at];
        const firstExponentDigit = at;
        let exponent = 0;
        for (; (byte - ZERO) >>> 0 < 10; byte = bytes[++at]) exponent = exponent * 10 + (byte - ZERO);
        if (at === firstExponentDigit) return -1;
        power += sign * exponent;
      }
      if (byte !== SPACE && byte !== TAB && byte !== LINE_FEED && byte !== RETURN) return -1;
      if (digits <= Number.MAX_SAFE_INTEGER && power >= -22 && power <= 22) {
        const size = power < 0 ? digits / POWERS[-power] : digits * POWERS[power];
        this.store(count++, isNegative ? -size : size);
      } else this.store(count++, Number(bytes.toString('latin1', start, at)));
    }
    if (count) this.handler.numbers(this.fields, count, this.line);
    return at;
  }

  private parseUnusual(word: string): number | undefined {
    if (couldBeGrouped(word) && word.includes(',') && this.decimal !== ',') {
      throw brokenAt(this.line, `${describe(word)} may hold decimals or thousands; set decimal: ',' for decimals`);
    }
    // Fortran writes the exponent of a double with a D.
    const plain = word.replace(/(?<=[\d.])d(?=[+-]?\d+$)/i, 'e');
    return parseWord(this.decimal === '.' ? plain : plain.replace(',', '.'));
  }

  private scanUnusual(raw: string): void {
    const text = raw.trim();
    if (text === '' || text === END_OF_FILE) return;
    const first = text.charCodeAt(0);
    const words = first === HASH || first === PERCENT ? [] : text.split('#', 1)[0].trim().split(/\s+/);
    if (!words.length || (/^\p{L}/u.test(text) && this.parseUnusual(words[0]) === undefined)) {
      this.handler.text(text, this.line);
      return;
    }
    words.forEach((word, i) => {
      const value = this.parseUnusual(word);
      if (value === undefined) throw brokenAt(this.line, `expected a number, found ${describe(word)}`);
      this.store(i, value);
    });
    this.handler.numbers(this.fields, words.length, this.line);
  }
}
