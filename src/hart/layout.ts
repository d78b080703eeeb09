// Where a hart's state lies within its block of the arena. The hart's views and translated code both follow this.
import { FLOAT_REGISTER_BYTES } from '../isa/float/unit.ts';
import { DISCARD_REGISTER } from '../isa/instruction.ts';
import { TLB_BYTES } from './tlb.ts';

export const INTEGER_REGISTERS = DISCARD_REGISTER + 1;
export const FLOATS_OFFSET = INTEGER_REGISTERS * 8;
export const TLB_OFFSET = FLOATS_OFFSET + FLOAT_REGISTER_BYTES;
export const HART_BYTES = TLB_OFFSET + TLB_BYTES;
