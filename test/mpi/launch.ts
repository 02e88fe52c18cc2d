import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const hasMpi = ['mpirun', 'mpicxx'].every((program) => spawnSync(program, ['--version']).status === 0);

/** For Open MPI: shared memory and loopback only, on however few cores, and as root in a container. */
export const ONE_HOST = {
  OMPI_MCA_btl: 'self,vader',
  OMPI_MCA_pml: 'ob1',
  OMPI_MCA_oob_tcp_if_include: 'lo',
  OMPI_MCA_rmaps_base_oversubscribe: '1',
  OMPI_MCA_hwloc_base_binding_policy: 'none',
  OMPI_MCA_mpi_yield_when_idle: '1',
  OMPI_ALLOW_RUN_AS_ROOT: '1',
  OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
};

export const script = (name) => fileURLToPath(new URL(`./ranks/${name}.js`, import.meta.url));

/** Starts Node on some ranks, in a workspace of test/cli/run.ts. */
export const launch = ({ start }, ranks, args, env = {}) =>
  start('mpirun', ['-n', String(ranks), process.execPath, ...args], { ...ONE_HOST, ...env });
