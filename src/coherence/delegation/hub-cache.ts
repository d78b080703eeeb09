import { NO_SLOT } from '../../memory/cache-array.ts';
import { ForwardingCache } from '../forwarding/cache.ts';
import { MESSAGE } from '../forwarding/messages.ts';
import { LOCAL, type Message } from '../message.ts';
import { DELEGATION, TALLY } from './messages.ts';

/** The forwarding family's cache, as all that a node with a remote access cache holds. */
export class HubCache extends ForwardingCache {
  override receive(message: Message): void {
    const { type, source, line } = message;
    const isCopy = type === MESSAGE.put || type === DELEGATION.producerPut || type === DELEGATION.push;
    if (isCopy && source !== this.tile && this.takesCopy(line)) this.tally(TALLY.remoteReadMisses);
    super.receive(message);
  }

  /** Whether a load would be over with it. */
  private takesCopy(line: number): boolean {
    const state = this.stateOf(line);
    return state === 'fetchingForRead' || state === 'insisting';
  }

  /** An unbounded array frees no way, so a line that must wait to go stays where it is. */
  override evict(line: number): boolean {
    const slot = this.array.find(line);
    if (this.array.ways > 0) return super.evict(line);
    if (slot === NO_SLOT || !this.canEvict(slot)) return false;
    this.receive(this.fabric.compose(LOCAL.replace, line, this.tile, this.tile));
    return true;
  }
}
