import type { DenseTensor } from 'multiway';

export const sum = (values: Iterable<number>): number => {
  let total = 0;
  for (const value of values) total += value;
  return total;
};

export const mean = (values: readonly number[]): number => sum(values) / values.length;

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function norm(values: Float64Array): number {
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += values[i] ** 2;
  return Math.sqrt(squares);
}

/** 0, 1, ..., count − 1. */
export const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);

export const column = (matrix: DenseTensor, j: number): number[] => range(matrix.shape[0]).map((i) => matrix.at(i, j));

/** Pearson's correlation. */
export function correlation(a: readonly number[], b: readonly number[]): number {
  const [u, v] = [a, b].map((values) => Float64Array.from(values, (value) => value - mean(values)));
  return sum(u.map((value, i) => value * v[i])) / (norm(u) * norm(v));
}
