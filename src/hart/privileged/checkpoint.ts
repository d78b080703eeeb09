// A hart's privileged state in a checkpoint.
import { type Fields, fieldsOf, setFields } from '../../support/fields.ts';
import type { Counter } from './counter.ts';
import type { Privileged, TrapRegisters } from './privileged.ts';

const STATE = [
  'mode',
  'delegatedExceptions',
  'delegatedInterrupts',
  'enabled',
  'posted',
  'lines',
  'returnedTo',
  'storedStatus',
  'cleanFloats',
  'cleanFcsr',
] as const;
const TRAP = ['vector', 'scratch', 'epc', 'cause', 'value', 'counterEnables', 'environment'] as const;
const COUNTER = ['offset', 'stoppedAt'] as const;

export interface SavedPrivileged extends Fields<Privileged, typeof STATE> {
  readonly machine: Fields<TrapRegisters, typeof TRAP>;
  readonly supervisor: Fields<TrapRegisters, typeof TRAP>;
  readonly cycle: Fields<Counter, typeof COUNTER>;
  readonly instret: Fields<Counter, typeof COUNTER>;
  readonly satp: bigint;
  readonly pmp: { readonly configs: Uint8Array; readonly addresses: BigInt64Array };
}

export function savePrivileged(state: Privileged): SavedPrivileged {
  return {
    ...fieldsOf(state, STATE),
    machine: fieldsOf(state.machine, TRAP),
    supervisor: fieldsOf(state.supervisor, TRAP),
    cycle: fieldsOf(state.cycle, COUNTER),
    instret: fieldsOf(state.instret, COUNTER),
    satp: state.mmu.satp,
    pmp: fieldsOf(state.mmu.pmp, ['configs', 'addresses']),
  };
}

export function loadPrivileged(state: Privileged, saved: SavedPrivileged): void {
  const { mmu } = state;
  setFields(state, STATE, saved);
  for (const mode of ['machine', 'supervisor'] as const) setFields(state[mode], TRAP, saved[mode]);
  for (const counter of ['cycle', 'instret'] as const) setFields(state[counter], COUNTER, saved[counter]);
  mmu.pmp.configs.set(saved.pmp.configs);
  mmu.pmp.addresses.set(saved.pmp.addresses);
  mmu.pmp.compile();
  mmu.writeSatp(saved.satp);
  mmu.follow(saved.mode, saved.storedStatus);
}
