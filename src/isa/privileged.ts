// The instructions of the privileged manual. They are illegal on a hart that has only user mode.
import { Cause, type Definition, define, type Instruction, type PrivilegedInstructions, Unit } from './instruction.ts';

function privileged(name: string, encoding: string, method: keyof PrivilegedInstructions, operands = ''): Definition {
  return define(name, `${encoding} 000 00000 1110011`, operands, Unit.system, (hart, i): Instruction | undefined =>
    hart.privileged === undefined ? hart.raise(Cause.illegalInstruction) : hart.privileged[method](i),
  );
}

export const PRIVILEGED: readonly Definition[] = [
  privileged('sret', '0001000 00010 00000', 'returnFromSupervisor'),
  privileged('mret', '0011000 00010 00000', 'returnFromMachine'),
  privileged('wfi', '0001000 00101 00000', 'waitForInterrupt'),
  privileged('sfence.vma', '0001001 ..... .....', 'fenceTranslations', 'rs1, rs2'),
];
