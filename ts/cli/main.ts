#!/usr/bin/env node
import type { Command } from 'commander';
import { reportFailure } from './failure.js';
import { createProgram } from './program.js';

let running: Command | undefined;

const run = () =>
  createProgram()
    .hook('preAction', (_, command) => {
      running = command;
    })
    .parseAsync();

(process.argv.includes('--mpi') ? import('./mpi.js').then(({ onEveryRank }) => onEveryRank(run)) : run()).catch(
  (error: unknown) => {
    const code = reportFailure(error, running);
    // An interrupt has set its own.
    process.exitCode ??= code;
  },
);
