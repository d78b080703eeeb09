// Says what each thread is doing when a run ends without an exit.
import { counted } from '../../support/format.ts';
import type { Kernel } from '../kernel.ts';
import type { Thread } from '../thread.ts';
import { backtrace } from './backtrace.ts';
import { spinningOn } from './spinning.ts';

const MOST_GROUPS = 32;
/** Where glibc's pthread_mutex_t keeps its owner's thread id. */
const MUTEX_OWNER_OFFSET = 8;

function describeWait(kernel: Kernel, thread: Thread, places: readonly string[]): string {
  const address = thread.wait?.address;
  if (address === undefined) return `waiting for ${thread.wait?.on}`;
  const joined = [...kernel.threads.values()].find(({ clearTidAddress }) => clearTidAddress === address);
  if (joined) return `waiting for thread ${joined.id} to exit`;
  const owner =
    places.some((place) => /mutex_(timed|clock)?lock/.test(place)) &&
    kernel.space.peek(address + MUTEX_OWNER_OFFSET, 4).readInt32LE();
  const holder = owner ? `, held by thread ${owner}${kernel.threads.has(owner) ? '' : ', which has exited'}` : '';
  return `waiting on ${kernel.describe(address)}${holder}`;
}

function describeActivity(kernel: Kernel, thread: Thread): string {
  const places = backtrace(kernel, thread);
  let activity: string;
  if (thread.state === 'sleeping') {
    activity = describeWait(kernel, thread, places);
  } else {
    const watched = spinningOn(kernel.scheduler.cpus[0].processor.hart, thread.registers);
    const values = watched.map(({ address, value }) => `${kernel.describe(address)} = ${value}`).join(', ');
    activity = watched.length > 0 ? `spinning on ${values}` : 'running';
  }
  return `${activity}\n    in ${places.join(' < ')}`;
}

/** Threads that are doing the same in the same place share an entry. */
export function describeThreads(kernel: Kernel): string {
  const groups = new Map<string, string[]>();
  for (const thread of kernel.threads.values()) {
    const activity = describeActivity(kernel, thread);
    groups.set(activity, [
      ...(groups.get(activity) ?? []),
      `${thread.id}${thread.state === 'running' ? ` (hart ${thread.hart.id})` : ''}`,
    ]);
  }
  const entries = [...groups].map(
    ([activity, ids]) => `  thread${ids.length > 1 ? 's' : ''} ${ids.join(', ')}: ${activity}`,
  );
  const omitted = entries.splice(MOST_GROUPS).length;
  return [...entries, ...(omitted > 0 ? [`  and ${counted(omitted, 'more group')} of threads`] : [])].join('\n');
}
