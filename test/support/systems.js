// Builds bare-metal programs, and runs them on QEMU's board.
import { join } from 'node:path';
import { assemble, compile, execute, newFile } from './programs.js';
import { QEMU_SYSTEM } from './tools.js';

const RUNTIME = ['bare-metal/start.S', 'bare-metal/runtime.c', 'string.c', 'format.c', 'decimal.c'];
const FLAGS =
  '-O2 -ffreestanding -nostdlib -static -fno-pie -no-pie -mcmodel=medany -iquote firmware -Wl,--build-id=none';

export const bareMetal = (source, board = 'virt', flags = []) =>
  compile(source, [
    ...FLAGS.split(' '),
    ...flags,
    '-Tfirmware/bare-metal/link.ld',
    ...[...RUNTIME, `bare-metal/${board}.c`].map((name) => join('firmware', name)),
  ]);

export const systemTest = (name, flags) => bareMetal(`tests-riscv/system/${name}.c`, 'virt', flags);

/** Assembly text that begins at that address. */
export const firmware = (text, address = '0x80000000') =>
  assemble(text, [`-Wl,-Ttext=${address},-N,--no-warn-rwx-segments,--build-id=none`]);

export const newDisk = () =>
  newFile(
    'disk.img',
    Uint8Array.from({ length: 8192 }, (_, at) => 7 * at + (at >> 9)),
  );

/** What the programs of tests-riscv/system need. */
export const boardFor = (name, flags) => ({
  program: systemTest(name, flags),
  platform: 'virt',
  cores: 3,
  disk: newDisk(),
  stdin: 'hello\n',
  maxCycles: 100_000_000,
});

const references = new Map();

export function underQemu(name) {
  const board = '-M virt -cpu rv64,h=false -smp 3 -m 256M -display none -serial stdio -monitor none';
  const disk = '-global virtio-mmio.force-legacy=false -device virtio-blk-device,drive=d,bus=virtio-mmio-bus.0';
  if (!references.has(name)) {
    const drive = ['-drive', `file=${newDisk()},if=none,format=raw,id=d`];
    const args = [...`${board} ${disk}`.split(' '), ...drive, '-bios', systemTest(name)];
    const { stdout, status } = execute(QEMU_SYSTEM, args, { input: 'hello\n' });
    references.set(name, { stdout, exitCode: status });
  }
  return references.get(name);
}

/** A kernel that has the firmware print a line, and then power off. */
export const greetingKernel = () =>
  firmware(
    `lla s0, text
     1: lbu a0, 0(s0); beqz a0, 2f; li a7, 1; ecall; addi s0, s0, 1; j 1b
     2: li a7, 8; ecall
     text: .string "handed over\\n"`,
    '0x80200000',
  );
