import { type Instruction, Unit } from '../../isa/instruction.ts';

/** A turn's last instructions are interpreted once a whole block no longer fits, so longer ones would cost more there. */
const LONGEST_BLOCK = 48;

export const hasTarget = ({ definition }: Instruction): boolean => definition.operands.endsWith('Target');
export const isJump = ({ definition }: Instruction): boolean => definition.name.startsWith('jal');

/** It enters the environment or the core, or may change the hart's mode. */
export const needsInterpreter = ({ definition: { unit, operands, atomic } }: Instruction): boolean =>
  (unit === Unit.system && !operands.includes('csr')) || typeof atomic === 'string';

/**
 * Cuts a page's decoded instructions, in order of their offsets, into runs that are entered only at the top. A branch that is
 * not taken stays within its run.
 */
export function blocksOf(instructions: readonly Instruction[]): Instruction[][] {
  const targets = new Set(instructions.filter(hasTarget).map(({ offset, imm }) => offset + imm));
  const blocks: Instruction[][] = [];
  for (const instruction of instructions) {
    const block = blocks.at(-1) ?? [];
    const last = block.at(-1);
    const follows =
      last !== undefined &&
      last.offset + last.length === instruction.offset &&
      !isJump(last) &&
      !needsInterpreter(last);
    const closesLoop = last !== undefined && hasTarget(last) && last.imm <= 0;
    if (follows && !closesLoop && !targets.has(instruction.offset) && block.length < LONGEST_BLOCK)
      block.push(instruction);
    else blocks.push([instruction]);
  }
  return blocks;
}
