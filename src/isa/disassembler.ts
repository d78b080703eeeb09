import { hex } from '../support/format.ts';
import { ACQUIRE_BIT, RELEASE_BIT } from './atomic.ts';
import { expand, isCompressed } from './compressed.ts';
import { definitionOf, ILLEGAL } from './decoder.ts';
import { OPERAND_NAME, OPERANDS } from './operands.ts';

function orderingSuffix(bits: number): string {
  const letters = (bits & ACQUIRE_BIT ? 'aq' : '') + (bits & RELEASE_BIT ? 'rl' : '');
  return letters && `.${letters}`;
}

/**
 * The assembly text of the instruction in the low 16 or 32 bits of `bits`, placed at address `pc`.
 * It uses no pseudo-instructions, and shows a compressed instruction as the one that it stands for.
 */
export function disassemble(bits: number, pc = 0): string {
  const expanded = expand(bits);
  const definition = definitionOf(expanded);
  if (definition === ILLEGAL) return isCompressed(bits) ? `.half ${hex(bits & 0xffff)}` : `.word ${hex(bits >>> 0)}`;
  const operands = definition.operands.replace(OPERAND_NAME, (name) => {
    const { extract, show } = OPERANDS[name];
    return show(extract(expanded), pc);
  });
  const mnemonic = definition.name + (definition.atomic ? orderingSuffix(expanded) : '');
  return `${mnemonic} ${operands}`.replace(/,? $/, '');
}
