import { readFileSync } from 'node:fs';

export const STATUS = '/proc/self/status';

// The figure of `process.resourceUsage` would include the parent's memory.
export const peakBytes = (): number => 1024 * Number(readFileSync(STATUS, 'utf8').match(/VmHWM:\s*(\d+)/)?.[1]);
