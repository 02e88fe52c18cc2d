// The Python peers of the tests and the benchmark. As a script, it prints the path of their interpreter last.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { ask, attempt, fail, root, say } from './shell.js';
import { installPackages } from './system.js';

/** MULTIWAY_PYTHON, or else a virtual environment that is set up on first use; `undefined` if that fails. */
export function findPython() {
  if (process.env.MULTIWAY_PYTHON) return process.env.MULTIWAY_PYTHON;
  const folder = join(root, '.cache/venv');
  const [python, stamp] = [join(folder, 'bin/python'), join(folder, 'requirements.txt')];
  const requirements = readFileSync(join(root, 'scripts/requirements.txt'), 'utf8');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === requirements) return python;
  if (ask(['python3', '-c', 'import ensurepip']) === undefined) installPackages(['python3-venv'], 'the Python peers');
  say('installing scripts/requirements.txt into .cache/venv');
  if (!attempt(['python3', '-m', 'venv', folder])) return undefined;
  if (!attempt([python, '-m', 'pip', 'install', '--quiet', '-r', 'scripts/requirements.txt'])) return undefined;
  writeFileSync(stamp, requirements);
  return python;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  console.log(findPython() ?? fail('the Python peers could not be installed.'));
}
