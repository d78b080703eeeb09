import { spawnSync } from 'node:child_process';

const isInstalled = (command) => spawnSync(command, ['--version']).status === 0;

export const CC = 'riscv64-linux-gnu-gcc';
export const CXX = 'riscv64-linux-gnu-g++';
export const QEMU = 'qemu-riscv64';

export const missingTools = [CC, CXX, QEMU, 'make'].filter((command) => !isInstalled(command));

/** For `describe.runIf`: whether the cross compilers and qemu are here. */
export const hasTools = missingTools.length === 0;
