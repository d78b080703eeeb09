import { ATTRIBUTE_CALLS } from './attributes.ts';
import type { Calls } from './call.ts';
import { CLOCK_CALLS } from './clocks.ts';
import { DESCRIPTOR_CALLS } from './descriptors.ts';
import { FUTEX_CALLS } from './futex.ts';
import { IO_CALLS } from './io.ts';
import { MEMORY_CALLS } from './memory.ts';
import { PATH_CALLS } from './paths.ts';
import { POLLING_CALLS } from './polling.ts';
import { PROCESS_CALLS } from './process.ts';
import { SIGNAL_CALLS } from './signals.ts';
import { THREAD_CALLS } from './threads.ts';
import { TIMER_CALLS } from './timers.ts';

export const CALLS: Calls = {
  ...ATTRIBUTE_CALLS,
  ...CLOCK_CALLS,
  ...DESCRIPTOR_CALLS,
  ...FUTEX_CALLS,
  ...IO_CALLS,
  ...MEMORY_CALLS,
  ...PATH_CALLS,
  ...POLLING_CALLS,
  ...PROCESS_CALLS,
  ...SIGNAL_CALLS,
  ...THREAD_CALLS,
  ...TIMER_CALLS,
};
