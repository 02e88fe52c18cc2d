// The parts that the models build their loops from.
export * from './acceleration.js';
export * from './balance.js';
export * from './extrapolation.js';
export * from './memory.js';
export * from './options.js';
export * from './revival.js';
export * from './run.js';
export * from './solver.js';
export * from './sweeper.js';
export * from './thresholds.js';
export * from './updates/admm-steps.js';
export * from './updates/fastest.js';
export * from './updates/hals.js';
export * from './updates/majorize.js';
export * from './updates/rows-apart.js';
export * from './updates/update.js';
export * from './verdict.js';
