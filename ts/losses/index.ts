// The losses, by name and by what they are.
export * from './absolute.js';
export * from './beta.js';
export * from './list.js';
export * from './loss.js';
export * from './squared.js';
