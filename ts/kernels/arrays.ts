/** Where an array's numbers live. */
export interface Cells<T> {
  readonly data: T;
  /** The byte address in WASM memory; 0 for the addon. */
  readonly address: number;
  range(from: number, to: number): Cells<T>;
}

export class OwnCells<T extends Float64Array | Int32Array> implements Cells<T> {
  readonly address = 0;
  constructor(readonly data: T) {}

  range(from: number, to: number): Cells<T> {
    return new OwnCells(this.data.subarray(from, to) as T);
  }
}

/** A row-major matrix that the kernels can reach. A vector is one row or one column. */
export class Matrix {
  constructor(
    readonly cells: Cells<Float64Array>,
    readonly rows: number,
    readonly cols: number,
  ) {}

  get data(): Float64Array {
    return this.cells.data;
  }

  get size(): number {
    return this.rows * this.cols;
  }

  /** A view of some rows. */
  rowRange(from: number, to: number): Matrix {
    if (from === 0 && to === this.rows) return this;
    return new Matrix(this.cells.range(from * this.cols, to * this.cols), to - from, this.cols);
  }

  /** A view of the first `rows * cols` entries, in another shape. */
  reshape(rows: number, cols: number): Matrix {
    return new Matrix(rows * cols === this.size ? this.cells : this.cells.range(0, rows * cols), rows, cols);
  }

  set(source: Matrix | ArrayLike<number>): this {
    this.data.set(source instanceof Matrix ? source.data : source);
    return this;
  }

  fill(value: number): this {
    this.data.fill(value);
    return this;
  }
}

/** A list of 32-bit integers that the kernels can reach. */
export class Ints {
  constructor(
    readonly cells: Cells<Int32Array>,
    readonly size: number,
  ) {}

  get data(): Int32Array {
    return this.cells.data;
  }

  range(from: number, to: number): Ints {
    return new Ints(this.cells.range(from, to), to - from);
  }
}

/** Stands for a matrix argument that is left out. */
export const NONE = new Matrix(new OwnCells(new Float64Array(0)), 0, 1);

export type Argument = number | boolean | Matrix | Ints | readonly Matrix[] | readonly Ints[];

/** One fit's connection to a build of the kernels. */
export interface Session {
  readonly backend: 'native' | 'wasm';
  /** Whether the kernels can work on the caller's arrays where they are. */
  readonly sharesMemory: boolean;
  floats(length: number): Cells<Float64Array>;
  ints(length: number): Cells<Int32Array>;
  call(position: number, args: readonly Argument[]): number;
  close(): void;
}
