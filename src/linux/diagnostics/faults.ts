// Explains the signal that killed a program.
import { Permission } from '../../hart/tlb.ts';
import { isCompressed } from '../../isa/compressed.ts';
import { disassemble } from '../../isa/disassembler.ts';
import { missingExtension, PRIVILEGED_ARCHITECTURE } from '../../isa/missing-extensions.ts';
import { PAGE_BYTES } from '../../memory/image.ts';
import { hex } from '../../support/format.ts';
import { Register } from '../abi.ts';
import type { Kernel } from '../kernel.ts';
import type { PageFault } from '../memory/address-space.ts';
import { type PendingSignal, signalName } from '../signals/state.ts';
import type { Thread } from '../thread.ts';
import { backtrace } from './backtrace.ts';

const ACCESSES = {
  [Permission.read]: 'a load from',
  [Permission.write]: 'a store to',
  [Permission.execute]: 'a jump to',
};
const RIGHTS = { [Permission.read]: 'readable', [Permission.write]: 'writable', [Permission.execute]: 'executable' };
/** A fault this near the stack pointer is taken for an overflow. */
const STACK_REACH = 1 << 16;

export function explainPageFault(
  kernel: Kernel,
  thread: Thread,
  address: number,
  permission: Permission,
  fault: PageFault,
): string {
  const access = `${ACCESSES[permission]} ${kernel.describe(address)}`;
  if (fault === 'pastEndOfFile') return `${access}, past the end of its file`;
  if (fault === 'outOfMemory') {
    const mebibytes = (kernel.space.frames.total * PAGE_BYTES) / 2 ** 20;
    return `${access}, with all ${mebibytes} MiB of guest memory in use; raise memory.size`;
  }
  const overflow =
    Math.abs(address - Number(thread.hart.x[Register.sp])) < STACK_REACH && permission !== Permission.execute;
  const hint = overflow
    ? ': a stack overflow (linux.stackSize sets the size of stacks)'
    : address >= 0 && address < PAGE_BYTES
      ? ': a null pointer'
      : '';
  return `${access}, which is not ${fault === 'unmapped' ? 'mapped' : RIGHTS[permission]}${hint}`;
}

export function explainIllegal({ space }: Kernel, pc: number): string {
  const word = space.peek(pc, 4).readUInt32LE();
  const bits = isCompressed(word) ? word & 0xffff : word;
  const extension = missingExtension(bits);
  if (!extension) return `the illegal instruction ${hex(bits)}`;
  if (extension === PRIVILEGED_ARCHITECTURE)
    return `the instruction ${hex(bits)} belongs to ${extension}, which a Linux program cannot use; run firmware or a kernel with --platform virt`;
  return `the instruction ${hex(bits)} belongs to ${extension}, which is not supported; compile with -march=rv64gc`;
}

export function describeDeath(kernel: Kernel, thread: Thread, { signal, explanation }: PendingSignal): string {
  const { pc, id } = thread.hart;
  const [place, ...callers] = backtrace(kernel, thread);
  const instruction =
    explanation && kernel.space.regions.at(pc) ? `: ${disassemble(kernel.space.peek(pc, 4).readInt32LE(), pc)}` : '';
  return [
    `the guest was killed by ${signalName(signal)}${explanation ? `: ${explanation}` : ''}`,
    `  hart ${id}, thread ${thread.id}, at ${hex(pc)}${place === hex(pc) ? '' : ` in ${place}`}${instruction}`,
    ...callers.map((caller) => `  called from ${caller}`),
  ].join('\n');
}
