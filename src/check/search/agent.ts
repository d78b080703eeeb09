import type { StateReader, StateWriter } from '../../coherence/snapshot.ts';
import { Access, type Client, type DataPort, FenceOrder, OP_NAMES, Op, type Witness } from '../../memory/port.ts';
import { MachineError } from '../../support/errors.ts';
import { FIRST_VERSION, GENUINE, tokenOf, UpdatedVersions, type Versions } from './oracle.ts';

export interface AgentWorld {
  readonly lineBytes: number;
  readonly lines: readonly number[];
  readonly agents: readonly Agent[];
  readonly hasLogicalTime: boolean;
  /** Whether every access must follow the one before in logical time, and not only after a fence. */
  readonly isSequential: boolean;
  versionsOf(line: number): Versions;
}

/** Stores with a `delivery`, numbered after the `Op`s. */
export const enum Hinted {
  toSharers = 7,
  toAll,
}

export type AgentOp = Op | Hinted;

export const AGENT_OP_NAMES = { ...OP_NAMES, [Hinted.toSharers]: 'sel-write', [Hinted.toAll]: 'pset-write' };

const enum History {
  latest,
  floor,
  seen,
}

const enum Phase {
  idle,
  issued,
  performed,
}

/** Stands for a core: it issues one access at a time, and checks what comes back. */
export class Agent implements Client, Witness {
  readonly access = new Access(this);
  /** The line of its last access, if that was an LR. Anything but an SC then comes after a trap. */
  linkedLine = 0;
  private linkBroken = false;
  private phase = Phase.idle;
  private op: AgentOp = Op.load;
  /** Under an update protocol, the version that its access has written. */
  private written = 0;
  /** The version that its access has just read, until that is checked; otherwise 0. */
  private expected = 0;
  /** Under logical time: its latest stamp, the earliest that it may still use, and the version last seen of each line. */
  private readonly history = [0, 0, 0, 0];

  constructor(
    private readonly tile: number,
    private readonly port: DataPort,
    private readonly world: AgentWorld,
    /** -1 where there is no bound. */
    public operationsLeft: number,
  ) {
    this.access.witness = this;
    this.access.orders = FenceOrder.all;
    this.access.combine = (_, operand) => operand;
  }

  get isWaiting(): boolean {
    return this.phase !== Phase.idle;
  }

  get line(): number {
    return this.access.address / this.world.lineBytes;
  }

  /** Of the line of its access, under an update protocol. */
  private get updated(): UpdatedVersions | undefined {
    const versions = this.world.versionsOf(this.line);
    return versions instanceof UpdatedVersions ? versions : undefined;
  }

  private get seenAt(): number {
    return History.seen + this.world.lines.indexOf(this.line);
  }

  private describe(op: AgentOp, line: number): void {
    const { access, world } = this;
    const isHinted = op === Hinted.toSharers || op === Hinted.toAll;
    this.op = op;
    access.describe(isHinted ? Op.store : op, line * world.lineBytes, op === Op.load || op === Op.loadReserved ? 8 : 4);
    access.low = tokenOf(this.tile);
    if (isHinted) access.delivery = { targets: op === Hinted.toAll ? [...world.agents.keys()] : undefined };
  }

  issue(op: AgentOp, line: number): void {
    if (this.linkedLine !== 0 && op !== Op.storeConditional) {
      this.link(0);
      this.port.dropReservation();
    }
    this.describe(op, line);
    this.access.stamp = 0;
    if (op === Op.fence) this.history[History.floor] = this.history[History.latest];
    this.phase = Phase.issued;
    if (this.operationsLeft > 0) this.operationsLeft--;
    if (this.port.issue(this.access)) this.completed();
  }

  private fault(problem: string): MachineError {
    return new MachineError(`cache ${this.tile}’s ${OP_NAMES[this.access.op]} ${problem}`, this.line);
  }

  performing(access: Access): void {
    const { line, world } = this;
    const { op } = access;
    if (this.phase !== Phase.issued) throw this.fault('performed twice');
    if (op === Op.storeConditional && this.linkBroken)
      throw this.fault('succeeded although another cache had stored since its LR');
    this.phase = Phase.performed;
    const versions = world.versionsOf(line);
    if (op !== Op.store && op !== Op.storeConditional) this.expected = versions.read(access.stamp);
    if (op === Op.loadReserved) this.link(line);
    const writes = op !== Op.load && op !== Op.loadReserved;
    if (versions instanceof UpdatedVersions) this.written = writes ? versions.perform(this.tile) : 0;
    else if (writes) access.low = versions.write(access.stamp);
    if (this.written !== 0) this.history[this.seenAt] = this.written;
    if (world.hasLogicalTime) this.checkOrder(writes ? access.low : this.expected);
    if (!writes) return;
    for (const other of world.agents) if (other !== this && other.linkedLine === line) other.linkBroken = true;
  }

  private checkOrder(version: number): void {
    const { history, world } = this;
    const { stamp } = this.access;
    const seen = this.seenAt;
    if (version === 0) throw this.fault('took effect before an access that had missed it');
    if (version < history[seen]) throw this.fault('went back to an older version');
    if (stamp < history[History.floor]) throw this.fault('took effect before an earlier access that it had to follow');
    history[seen] = version;
    history[History.latest] = Math.max(history[History.latest], stamp);
    if (world.isSequential) history[History.floor] = stamp;
  }

  private link(line: number): void {
    this.linkedLine = line;
    this.linkBroken = false;
  }

  /** Called once an access that may have performed has its bytes. */
  checkValue(): void {
    const { access, expected } = this;
    this.expected = 0;
    if (expected === 0) return;
    const { updated, history, seenAt } = this;
    const version = updated?.resolve(access.low) ?? access.low;
    const mayLag = updated?.isAtomic === false && access.op === Op.load;
    const oldest = mayLag ? Math.max(updated.settled, history[seenAt]) : expected;
    if (version < oldest || version > expected || (access.bytes === 8 && access.high !== GENUINE))
      throw this.fault('returned stale bytes');
    if (updated && version > history[seenAt]) history[seenAt] = version;
  }

  completed(): void {
    const { op, low } = this.access;
    const failed = op === Op.storeConditional && low !== 0 && this.phase === Phase.issued;
    if (this.phase !== Phase.performed && !failed && op !== Op.fence && op !== Op.prefetch)
      throw this.fault('completed without performing');
    this.checkValue();
    const { updated } = this;
    if (updated && this.written > updated.settled) updated.settled = this.written;
    this.written = 0;
    this.phase = Phase.idle;
    if (op === Op.storeConditional) this.link(0);
  }

  /** The same for two agents that differ only in their numbers. */
  get signature(): number {
    return (this.isWaiting ? 1 + this.op : 0) + 16 * Number(this.linkedLine !== 0) + 32 * (this.operationsLeft & 3);
  }

  save(out: StateWriter): void {
    out.number(this.isWaiting ? 4 * this.op + this.phase : Phase.idle);
    if (this.isWaiting) out.line(this.line);
    out.line(this.linkedLine);
    out.number(2 * this.operationsLeft + Number(this.linkBroken));
    for (const [index, line] of this.world.lines.entries()) {
      const versions = this.world.versionsOf(line);
      if (!(versions instanceof UpdatedVersions)) break;
      out.number(Math.max(FIRST_VERSION, versions.encodeVersion(this.history[History.seen + index])));
      if (this.phase === Phase.performed && line === this.line) out.number(versions.encodeVersion(this.written));
    }
    if (!this.world.hasLogicalTime) return;
    out.number(this.isWaiting ? this.access.stamp : 0);
    for (const value of this.history) out.number(value);
  }

  load(from: StateReader): void {
    const doing = from.number();
    this.phase = doing & 3;
    this.expected = 0;
    if (this.isWaiting) this.describe(doing >> 2, from.line());
    // An SC that has performed has succeeded.
    if (this.phase === Phase.performed) this.access.low = 0;
    this.written = 0;
    this.linkedLine = from.line();
    const rest = from.number();
    this.operationsLeft = rest >> 1;
    this.linkBroken = (rest & 1) === 1;
    for (const [index, line] of this.world.lines.entries()) {
      if (!(this.world.versionsOf(line) instanceof UpdatedVersions)) break;
      this.history[History.seen + index] = from.number();
      if (this.phase !== Phase.performed || line !== this.line) continue;
      this.written = from.number();
      if (this.access.op === Op.store) this.access.low = this.written;
    }
    if (!this.world.hasLogicalTime) return;
    this.access.stamp = from.number();
    for (let index = 0; index < this.history.length; index++) this.history[index] = from.number();
  }
}
