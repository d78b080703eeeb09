// The primitives of Ramachandran and others, section 4.2: writes for a set of cores, and streams. A selective write is
// the family's usual update.
import { NO_SLOT } from '../../memory/cache-array.ts';
import type { Access, HintedPort } from '../../memory/port.ts';
import { accessOf, tellHome } from '../cache-actions.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { named } from '../table.ts';
import { CACHE_EVENT, type CacheAction, cacheActions, HomeOrderedCache } from './cache.ts';
import type { CacheLayer } from './cache-table.ts';
import { type HomeAction, HomeOrderedHome, homeActions } from './home.ts';
import { collect, type HomeLayer } from './home-table.ts';
import { BASE, EXPLICIT, type Variant } from './messages.ts';

export class ExplicitCache extends HomeOrderedCache implements HintedPort {
  readonly hints = this;

  /** The other cores that a store names, if any exist. */
  targetsOf({ delivery }: Access): number[] {
    return delivery?.targets?.filter((tile) => tile < this.caches && tile !== this.tile) ?? [];
  }

  private isTargeted(access: Access): boolean {
    return access.delivery?.targets !== undefined && this.targetsOf(access).length > 0;
  }

  protected override updatesWith(access: Access): boolean {
    return access.delivery !== undefined && (access.delivery.targets === undefined || this.isTargeted(access));
  }

  protected override allowsHit(slot: number, access: Access): boolean {
    return !this.isTargeted(access) && super.allowsHit(slot, access);
  }

  protected override eventOfAccess(access: Access, slot: number): number {
    const event = super.eventOfAccess(access, slot);
    return event === CACHE_EVENT.write && this.isTargeted(access) ? CACHE_EVENT.targetedWrite : event;
  }

  protected override eventOfCommand(message: Message, slot: number): number {
    const { type, line, count } = message;
    if (type === LOCAL.reminder) return count === 0 ? CACHE_EVENT.prefetch : CACHE_EVENT.prefetchExclusive;
    if (type === EXPLICIT.push && this.acceptsPush(line, slot)) return CACHE_EVENT.push;
    return super.eventOfCommand(message, slot);
  }

  /** The home serves the lines that it is home to, so the stream ends at the first that has another. */
  stream(address: number, bytes: number, isExclusive: boolean): void {
    const [first, last] = [address >>> this.lineShift, (address + bytes - 1) >>> this.lineShift];
    const home = this.homeOf(first);
    let count = 0;
    // A run is asked for once it is complete, so that the request follows any eviction that made room for it.
    for (let line = first; ; line++) {
      const isWithin = line <= last && this.homeOf(line) === home;
      if (isWithin && this.beginPrefetch(line, isExclusive)) {
        count++;
        continue;
      }
      if (count > 0)
        this.send(isExclusive ? EXPLICIT.streamExclusive : EXPLICIT.stream, line - count, home).count = count;
      count = 0;
      if (!isWithin) return;
    }
  }

  /** A line that is here already, is busy or has no way is left out. */
  private beginPrefetch(line: number, isExclusive: boolean): boolean {
    const slot = this.array.find(line);
    const event = isExclusive ? CACHE_EVENT.prefetchExclusive : CACHE_EVENT.prefetch;
    if (this.isWriting(line) || this.hasWaiters(line) || this.hasWayWaiters(line)) return false;
    if (slot === NO_SLOT ? !this.hasRoomFor(line) : !this.takes(slot, event)) return false;
    const prefetch = this.fabric.compose(LOCAL.reminder, line, this.tile, this.tile);
    prefetch.count = Number(isExclusive);
    this.receive(prefetch);
    return true;
  }
}

export class ExplicitHome extends HomeOrderedHome {
  /** A stream is one request for each of its lines. */
  protected override intercepts({ type, line, source, count }: Message): boolean {
    if (type !== EXPLICIT.stream && type !== EXPLICIT.streamExclusive) return false;
    const each = type === EXPLICIT.stream ? BASE.getShared : BASE.getModified;
    for (let index = 0; index < count; index++)
      this.receive(this.fabric.compose(each, line + index, source, this.tile));
    return true;
  }

  protected override isAnswer(type: MessageType): boolean {
    return type !== EXPLICIT.shareBack && super.isAnswer(type);
  }
}

const { fill, keep } = cacheActions;
const { sendTargeted, shareBack } = named({
  sendTargeted: (cache, slot, message) => {
    const access = accessOf(message);
    cache.sendWrite(cache.beginWrite(slot, access), EXPLICIT.targetedWrite).tiles = (cache as ExplicitCache).targetsOf(
      access,
    );
  },
  shareBack: tellHome(EXPLICIT.shareBack),
} satisfies Record<string, CacheAction>);

export function explicitCacheLayer({ locks }: Variant): CacheLayer {
  const push = { run: [fill, keep], next: locks ? 'locked' : 'updated' } as const;
  const targetedWrite = { run: [sendTargeted] };
  const sharing = {
    push,
    targetedWrite,
    prefetchExclusive: { next: 'upgrading' },
    downgrade: { run: [keep] },
  } as const;
  return {
    invalid: {
      push,
      targetedWrite: { ...targetedWrite, next: 'writing' },
      prefetch: { next: 'fetchingForRead' },
      prefetchExclusive: { next: 'fetchingForWrite' },
    },
    shared: sharing,
    updated: { ...sharing, downgrade: undefined },
    modified: { targetedWrite: { run: [shareBack, sendTargeted], next: 'shared' } },
    writing: { targetedWrite },
  };
}

const { downgradeOwner, expectAnswer, invalidateOthers, thaw, sendShared, addSharer } = homeActions;
const { pushToTargets } = named({
  pushToTargets: (home, slot, request) => {
    const { source, tiles } = request;
    const bytes = home.beginUpdate(slot, request);
    for (const tile of tiles) bytes.into(home.command(slot, EXPLICIT.push, tile));
    for (const tile of home.sharers.list(slot))
      if (tile !== source && !tiles.includes(tile)) home.command(slot, BASE.invalidate, tile);
  },
} satisfies Record<string, HomeAction>);

export const EXPLICIT_HOME_LAYER: HomeLayer = {
  clean: {
    targetedUpdate: { run: [pushToTargets], next: 'updating', stall: true },
    thawingRead: { run: [thaw, sendShared, addSharer, invalidateOthers], next: 'collecting' },
    read: { run: [thaw, sendShared, addSharer] },
  },
  exclusive: { targetedUpdate: collect(downgradeOwner, expectAnswer) },
};
