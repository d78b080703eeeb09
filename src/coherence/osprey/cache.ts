// The locality-aware cache, with histories, and with pages that are read-only until they are written.
import { type Access, type DirectHits, FenceOrder, Op } from '../../memory/port.ts';
import { Conflicts, type Ordering, type Speculation } from '../../memory/speculation.ts';
import type { CacheParts } from '../cache-controller.ts';
import type { Message, MessageType } from '../message.ts';
import { NucaCache } from '../nuca/cache.ts';
import type { Layout } from '../nuca/layout.ts';
import { endsCopy, NUCA } from '../nuca/messages.ts';
import { PageClass } from '../nuca/pages.ts';
import type { Table } from '../table.ts';
import type { Timer } from '../timer.ts';
import { Histories, Level, type Scheme } from './histories.ts';
import { NO_STAMP } from './stamps.ts';
import { Validator } from './validator.ts';

export class OspreyCache extends NucaCache {
  private readonly histories: Histories;
  private validator: Validator | undefined = undefined;
  /** The write that has found its page read-only, and all that the core has issued since. */
  private readonly trapped: Access[] = [];
  private trap: Timer | undefined = undefined;

  constructor(
    table: Table<NucaCache>,
    parts: CacheParts,
    layout: Layout,
    private readonly scheme: Scheme,
  ) {
    super(table, parts, layout);
    this.histories = new Histories(this, layout.pages, layout.policies.settings, scheme, Level.l1);
  }

  get now(): number {
    return this.fabric.now;
  }

  override allowDirectHits(beforeChange: () => void): DirectHits | undefined {
    return this.scheme.histories === 'none' ? super.allowDirectHits(beforeChange) : undefined;
  }

  private conflictsOf(address: number): Conflicts {
    const page = this.layout.pages?.find(address >>> this.lineShift);
    if (page?.class === PageClass.private && page.owner === this.tile) return Conflicts.noneWhilePrivate;
    return page?.class === PageClass.shared && !page.isWritten ? Conflicts.noneWhileReadOnly : Conflicts.possible;
  }

  override speculate(ordering: Ordering): Speculation {
    const { classifies, speculates, stallsAtFences, histories } = this.scheme;
    const validator = histories === 'none' ? undefined : new Validator(this.histories.time, ordering);
    this.validator = validator;
    return {
      passes: speculates ? FenceOrder.readRead | (stallsAtFences ? 0 : FenceOrder.writeRead) : 0,
      snoops: false,
      stallsAtFences,
      prefetches: (address) => {
        const conflicts = this.conflictsOf(address);
        return conflicts === Conflicts.possible ? speculates : classifies && conflicts === Conflicts.noneWhilePrivate;
      },
      wouldTrap: (address) => this.wouldTrap(address),
      conflictsOf: classifies ? (address) => this.conflictsOf(address) : undefined,
      validate: validator?.commitLoad.bind(validator),
    };
  }

  override issue(access: Access): boolean {
    const { op, address } = access;
    const cycles = this.layout.policies.settings['nuca.rehomeCycles'];
    if (op === Op.fence) this.validator?.commitFence(access.orders);
    if (op === Op.fence || !this.scheme.classifies) return super.issue(access);
    const writes = op !== Op.load && op !== Op.loadReserved && op !== Op.prefetch;
    if (this.trapped.length === 0) {
      if (!writes || !this.histories.markWritten(address >>> this.lineShift) || cycles === 0)
        return super.issue(access);
      this.trap ??= this.fabric.timer(() => this.endTrap());
      this.trap.start(cycles);
      this.trap.watch();
    }
    this.trapped.push(access);
    return false;
  }

  private endTrap(): void {
    for (const access of this.trapped.splice(0)) if (this.issue(access)) access.client.completed(access);
  }

  /** Algorithm 2 gives a line without history a stamp. A page's last change of class counts as an access to all of it. */
  private conclude(access: Access, found: number): void {
    const { histories, validator, layout } = this;
    if (validator === undefined) return;
    const { time } = histories;
    const line = access.address >>> this.lineShift;
    const isAssumed = found === NO_STAMP && histories.mayConflict(line);
    const stamp = isAssumed ? time.ago(layout.policies.settings['osprey.retentionCycles']) : found;
    const page = layout.pages?.find(line);
    access.conflictAt = page?.class === PageClass.shared ? time.later(stamp, time.of(page.changedAt)) : stamp;
    if (access.op !== Op.load) validator.completeWrite(access);
  }

  protected override perform(slot: number, access: Access): void {
    if (access.op !== Op.prefetch) this.conclude(access, this.histories.record(this.array.tags[slot], access.op));
    super.perform(slot, access);
  }

  override receive(message: Message): void {
    const { type, extraBytes, stamp, access } = message;
    if (type === NUCA.word || type === NUCA.wordAck) this.conclude(access as Access, extraBytes > 0 ? stamp : NO_STAMP);
    else this.histories.takeOver(message);
    super.receive(message);
  }

  override sendHome(slot: number, type: MessageType): Message {
    const message = super.sendHome(slot, type);
    if (endsCopy(type) || type === NUCA.downgradeAck || type === NUCA.downgradeData) this.histories.passOn(message);
    return message;
  }
}
