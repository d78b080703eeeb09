// Where a hart's state lies within its block of the arena. The hart's views and translated code both follow this.
import { FLOAT_REGISTER_BYTES } from '../isa/float/unit.ts';
import { DISCARD_REGISTER } from '../isa/instruction.ts';
import { TLB_BYTES } from './tlb.ts';

export const INTEGER_REGISTERS = DISCARD_REGISTER + 1;
export const FLOATS_OFFSET = INTEGER_REGISTERS * 8;
export const TLB_OFFSET = FLOATS_OFFSET + FLOAT_REGISTER_BYTES;
/** Room for a timed core to log what it does ahead of the clock. */
export const RUN_LOG_OFFSET = TLB_OFFSET + TLB_BYTES;
export const HART_BYTES = RUN_LOG_OFFSET + 26 * 1024;
