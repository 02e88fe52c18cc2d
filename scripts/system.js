// Installs Debian packages for the commands of a clone; as a script, those that its arguments name.
// Installing the npm package never comes here.
import { fileURLToPath } from 'node:url';
import { ask, attempt, has, say } from './shell.js';

/** @param {string} name */
const isInstalled = (name) => ask(['dpkg-query', '--show', `--showformat=\${db:Status-Status}`, name]) === 'installed';

/** What to put before a command that needs root, if that can be had without asking. */
function rootPrefix() {
  if (process.getuid?.() === 0) return [];
  return ask(['sudo', '-n', 'true']) === undefined ? undefined : ['sudo', '-n'];
}

/**
 * Installs those of the packages that are missing, or prints the command that would. Says whether all are there.
 * @param {string[]} packages
 * @param {string} purpose
 */
export function installPackages(packages, purpose) {
  const missing = packages.filter((name) => !isInstalled(name));
  if (!missing.length) return true;
  const prefix = has('apt-get') && !process.env.MULTIWAY_NO_APT ? rootPrefix() : undefined;
  if (prefix) {
    say(`installing system packages for ${purpose}: ${missing.join(' ')}`);
    const apt = [...prefix, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', '-o', 'Dpkg::Use-Pty=0'];
    attempt([...apt, 'update']);
    if (attempt([...apt, 'install', '--yes', '--no-install-recommends', ...missing])) return true;
  }
  say(`for ${purpose}, run this or its equivalent:\n  sudo apt-get install ${missing.join(' ')}`);
  return false;
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  process.exitCode = installPackages(process.argv.slice(2), 'the checks') ? 0 : 1;
}
