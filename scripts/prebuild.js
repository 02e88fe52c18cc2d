// npm run prebuild [-- x64 arm64]: makes prebuilds/linux-<arch>/multiway.node on Debian, with OpenBLAS linked in.
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ask, fail, root, run, say, stage } from './shell.js';
import { installPackages } from './system.js';
import { generate, installDependencies } from './targets.js';
import { nodeHeaders } from './toolchain.js';

/** @typedef {{ debian: string, triplet: string }} Architecture */
/** @type {Record<string, Architecture>} */
const ARCHITECTURES = {
  x64: { debian: 'amd64', triplet: 'x86_64-linux-gnu' },
  arm64: { debian: 'arm64', triplet: 'aarch64-linux-gnu' },
};
const OPENBLAS = 'libopenblas-pthread-dev';

/**
 * Unpacks Debian's OpenBLAS for any architecture, through a state of apt's own that leaves the system's alone.
 * @param {Architecture} architecture @param {string} folder
 */
function fetchOpenBlas({ debian, triplet }, folder) {
  const archive = join(folder, `usr/lib/${triplet}/openblas-pthread/libopenblas.a`);
  if (!existsSync(archive)) {
    mkdirSync(join(folder, 'lists/partial'), { recursive: true });
    writeFileSync(join(folder, 'status'), '');
    const settings = [`APT::Architecture=${debian}`, `APT::Architectures=${debian}`, `Dir::State=${folder}`];
    settings.push(`Dir::State::status=${folder}/status`, `Dir::Cache=${folder}`);
    const apt = ['apt-get', '-qq', ...settings.flatMap((setting) => ['-o', setting])];
    run([...apt, 'update']);
    run([...apt, 'download', OPENBLAS], { cwd: folder });
    for (const file of readdirSync(folder).filter((name) => name.endsWith('.deb'))) {
      run(['dpkg', '-x', file, '.'], { cwd: folder });
    }
  }
  return { archive, licence: join(folder, `usr/share/doc/${OPENBLAS}/copyright`) };
}

/** A shared object links with symbols missing, and would crash at the first use of one. @param {string} nm @param {string} path */
function checkSymbols(nm, path) {
  const symbols = (ask([nm, '--dynamic', '--undefined-only', path]) ?? fail(`${nm} cannot read ${path}.`)).split('\n');
  const foreign = symbols.filter((line) => /^\s*U /.test(line) && !/ (napi_|node_api_)|@(GLIBC|GCC)_/.test(line));
  if (foreign.length) fail(`${path} needs more than Node and the libraries that Node needs:\n${foreign.join('\n')}`);
}

/** @param {string} arch */
function prebuild(arch) {
  const architecture = ARCHITECTURES[arch] ?? fail(`expected x64 or arm64, received "${arch}".`);
  const { triplet } = architecture;
  const compiler = arch === process.arch ? 'g++' : `g++-${triplet.replace('_', '-')}`;
  if (!installPackages([compiler, 'make', 'python3'], `the linux-${arch} prebuild`)) process.exit(1);

  // node-gyp empties the folder build/, so it works on a copy of the sources.
  const folder = join(root, '.cache', `prebuild-${arch}`);
  stage(folder, ['binding.gyp', 'package.json', 'native']);
  const { archive, licence } = fetchOpenBlas(architecture, join(folder, 'openblas'));
  const options = ['--napi', '--target', process.versions.node, '--arch', arch, '--out', root];
  run(['prebuildify', ...options, '--strip', '--strip-bin', `${triplet}-strip`], {
    cwd: folder,
    env: { ...nodeHeaders(), CXX: `${triplet}-g++`, JOBS: 'max', GYP_DEFINES: `static_openblas="${archive}"` },
  });

  const out = join(root, 'prebuilds', `linux-${arch}`);
  checkSymbols(`${triplet}-nm`, join(out, 'multiway.node'));
  copyFileSync(licence, join(out, 'LICENSE.openblas.txt'));
  say(`made prebuilds/linux-${arch}/multiway.node`);
}

/**
 * npm also runs a script of this name ahead of "build", and nothing but npm's own command line tells the two apart.
 * @param {number} pid @returns {boolean}
 */
function isHookOfBuild(pid) {
  const words = readFileSync(`/proc/${pid}/cmdline`, 'utf8').split(/[\0 ]/);
  if (!words.includes('scripts/prebuild.js')) return words.includes('build');
  return isHookOfBuild(Number(readFileSync(`/proc/${pid}/status`, 'utf8').match(/PPid:\s*(\d+)/)?.[1]));
}

if (process.platform !== 'linux') {
  say('prebuilds are made on Linux only.');
} else if (process.env.npm_lifecycle_event !== 'prebuild' || !isHookOfBuild(process.ppid)) {
  installDependencies();
  generate();
  for (const arch of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(ARCHITECTURES)) prebuild(arch);
}
