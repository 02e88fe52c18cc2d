const MISSING = /^(?:|na|n\/a|#n\/a|<na>|[+-]?nan|null|none|\\n|\?)$/i;
const INFINITE = /^[+-]?inf(?:inity)?$/i;
const PLAIN = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

/** A number with a decimal point, a word for infinity, or NaN for a word that means "missing". */
export function parseWord(word: string): number | undefined {
  if (PLAIN.test(word)) return Number(word);
  if (MISSING.test(word)) return Number.NaN;
  if (INFINITE.test(word)) return word[0] === '-' ? -Infinity : Infinity;
  // The typographic minus sign, and the full-width forms of East Asian keyboards.
  const plain = word.replace(/[−＋－．０-９]/g, (sign) => (sign === '−' ? '-' : sign.normalize('NFKC')));
  return plain === word ? undefined : parseWord(plain);
}

/** Whether the mark in a number such as 1,234 could as well group thousands as start the decimals. */
export const couldBeGrouped = (word: string): boolean => /^[+−-]?[1-9]\d{0,2}[.,]\d{3}$/.test(word);

/** The shortest text that reads back as the same bits. */
export const formatNumber = (value: number): string => (Object.is(value, -0) ? '-0.0' : String(value));
