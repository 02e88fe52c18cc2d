// Makes what users install, from a copy of the working tree: a git repository, a tarball, and one with the prebuilds.
import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT, run } from './shell';

async function commitWorkingTree(repository) {
  const { stdout } = await run(ROOT, ['git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard']);
  for (const file of stdout.split('\0').filter((path) => path && existsSync(join(ROOT, path)))) {
    cpSync(join(ROOT, file), join(repository, file));
  }
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '--all'], ['commit', '-qm', 'Copy']]) await run(repository, [...git, ...args]);
}

async function pack(repository, folder) {
  mkdirSync(folder);
  const { stdout } = await run(repository, ['npm', 'pack', '--silent', '--pack-destination', folder]);
  return join(folder, stdout.trim().split('\n').at(-1));
}

export default async function setup(project) {
  const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'multiway-package-')));
  const repository = join(scratch, 'repository');
  await commitWorkingTree(repository);
  symlinkSync(join(ROOT, 'node_modules'), join(repository, 'node_modules'));
  const tarball = await pack(repository, join(scratch, 'source'));
  const hasPrebuilds = existsSync(join(ROOT, 'prebuilds'));
  if (hasPrebuilds) cpSync(join(ROOT, 'prebuilds'), join(repository, 'prebuilds'), { recursive: true });
  const prebuiltTarball = hasPrebuilds ? await pack(repository, join(scratch, 'prebuilt')) : undefined;
  project.provide('package', { scratch, repository, tarball, prebuiltTarball });
  return () => rmSync(scratch, { recursive: true });
}
