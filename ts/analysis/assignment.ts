/**
 * The column for each row that makes the total score largest, with no column used twice: the Hungarian method, by
 * shortest augmenting paths. `scores` is row-major, and has no more rows than columns.
 */
export function bestAssignment(scores: ArrayLike<number>, rows: number, cols: number): number[] {
  const rowPrice = new Float64Array(rows);
  // One column more than there are: each path starts from it.
  const colPrice = new Float64Array(cols + 1);
  const owner = new Int32Array(cols + 1).fill(-1);
  const cameFrom = new Int32Array(cols);
  for (let row = 0; row < rows; row++) {
    const slack = new Float64Array(cols).fill(Infinity);
    const reached = new Uint8Array(cols + 1);
    let col = cols;
    for (owner[cols] = row; owner[col] >= 0; ) {
      reached[col] = 1;
      const i = owner[col];
      let nearest = -1;
      for (let j = 0; j < cols; j++) {
        if (reached[j]) continue;
        const cost = -scores[i * cols + j] - rowPrice[i] - colPrice[j];
        if (cost < slack[j]) [slack[j], cameFrom[j]] = [cost, col];
        if (nearest < 0 || slack[j] < slack[nearest]) nearest = j;
      }
      const step = slack[nearest];
      for (let j = 0; j <= cols; j++) {
        if (reached[j]) {
          rowPrice[owner[j]] += step;
          colPrice[j] -= step;
        } else slack[j] -= step;
      }
      col = nearest;
    }
    for (; col !== cols; col = cameFrom[col]) owner[col] = owner[cameFrom[col]];
  }
  return Array.from({ length: rows }, (_, row) => owner.indexOf(row));
}
