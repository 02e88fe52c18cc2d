// The kernels, and the arrays that they work on.
export * from './arrays.js';
export * from './columns.js';
export * from './kernels.js';
export * from './modes.js';
