// Textbook linear algebra on nested arrays, which shares no code with the library.
import { columnsOf, total } from '../support/naive.js';

export const dot = (a, b) => total(a.map((value, i) => value * b[i]));

/** The least-squares solution of `rows · x = target`, by Gauss-Jordan elimination on the normal equations. */
export function leastSquares(rows, target) {
  const columns = columnsOf(rows);
  const system = columns.map((column) => [...columns.map((other) => dot(column, other)), dot(column, target)]);
  for (const pivot of system.keys()) {
    system[pivot] = system[pivot].map((value) => value / system[pivot][pivot]);
    for (const [i, row] of system.entries()) {
      if (i !== pivot) system[i] = row.map((value, j) => value - row[pivot] * system[pivot][j]);
    }
  }
  return system.map((row) => row.at(-1));
}
