// Runs every example in examples/, each of which must end by itself.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { root, run, say } from './shell.js';

for (const name of readdirSync(join(root, 'examples')).filter((file) => /\.[jt]s$/.test(file))) {
  say(`examples/${name}`);
  run(['timeout', '300', 'tsx', `examples/${name}`]);
}
