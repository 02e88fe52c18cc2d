// Errors, warnings, option checks and memory.
export * from './check.js';
export * from './errors.js';
export * from './steps.js';
export * from './storage.js';
export * from './warnings.js';
