import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const pathOf = (command) =>
  [...process.env.PATH.split(delimiter), '/usr/sbin'].map((folder) => join(folder, command)).find(existsSync);
const isInstalled = (command) => spawnSync(command, ['--version']).status === 0;

export const CC = 'riscv64-linux-gnu-gcc';
export const CXX = 'riscv64-linux-gnu-g++';
export const QEMU = 'qemu-riscv64';

export const QEMU_SYSTEM = 'qemu-system-riscv64';
export const GDB = 'gdb-multiarch';
export const OPENSBI = '/usr/lib/riscv64-linux-gnu/opensbi/generic';

const missingOf = (commands) => commands.filter((command) => !isInstalled(command));
const missingCompilers = missingOf([CC, CXX, QEMU, 'make']);
const missingForSystems = [...missingOf([QEMU_SYSTEM, GDB, 'dtc']), ...(existsSync(OPENSBI) ? [] : ['opensbi'])];
const missingSlurm = ['munged', 'slurmctld', 'slurmd', 'sbatch'].filter((command) => !pathOf(command));

/** For `describe.runIf`: whether the cross compilers and qemu are here, and likewise the rest. */
export const hasTools = missingCompilers.length === 0;
export const hasSystemTools = hasTools && missingForSystems.length === 0;
export const hasSlurm = missingSlurm.length === 0;
export const CHROMIUM = pathOf('chromium');

export const missingTools = [
  ...missingCompilers,
  ...missingForSystems,
  ...missingSlurm,
  ...(CHROMIUM ? [] : ['chromium']),
];
