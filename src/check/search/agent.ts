import type { StateReader, StateWriter } from '../../coherence/snapshot.ts';
import { Access, type Client, type DataPort, FenceOrder, OP_NAMES, Op, type Witness } from '../../memory/port.ts';
import { MachineError } from '../../support/errors.ts';
import { GENUINE, type Versions } from './oracle.ts';

export interface AgentWorld {
  readonly lineBytes: number;
  readonly lines: readonly number[];
  readonly agents: readonly Agent[];
  readonly hasLogicalTime: boolean;
  /** Whether every access must follow the one before in logical time, and not only after a fence. */
  readonly isSequential: boolean;
  versionsOf(line: number): Versions;
}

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

  private describe(op: Op, line: number): void {
    this.access.describe(op, line * this.world.lineBytes, op === Op.load || op === Op.loadReserved ? 8 : 4);
  }

  issue(op: Op, line: number): void {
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
    if (writes) access.low = versions.write(access.stamp);
    if (world.hasLogicalTime) this.checkOrder(writes ? access.low : this.expected);
    if (!writes) return;
    for (const other of world.agents) if (other !== this && other.linkedLine === line) other.linkBroken = true;
  }

  private checkOrder(version: number): void {
    const { history, world } = this;
    const { stamp } = this.access;
    const seen = History.seen + world.lines.indexOf(this.line);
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
    if (access.low !== expected || (access.bytes === 8 && access.high !== GENUINE))
      throw this.fault('returned stale bytes');
  }

  completed(): void {
    const { op, low } = this.access;
    const failed = op === Op.storeConditional && low !== 0 && this.phase === Phase.issued;
    if (this.phase !== Phase.performed && !failed && op !== Op.fence) throw this.fault('completed without performing');
    this.checkValue();
    this.phase = Phase.idle;
    if (op === Op.storeConditional) this.link(0);
  }

  /** The same for two agents that differ only in their numbers. */
  get signature(): number {
    return (
      (this.isWaiting ? 1 + this.access.op : 0) + 8 * Number(this.linkedLine !== 0) + 16 * (this.operationsLeft & 3)
    );
  }

  save(out: StateWriter): void {
    out.number(this.isWaiting ? 4 * this.access.op + this.phase : Phase.idle);
    if (this.isWaiting) out.line(this.line);
    out.line(this.linkedLine);
    out.number(2 * this.operationsLeft + Number(this.linkBroken));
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
    this.access.low = 0;
    this.linkedLine = from.line();
    const rest = from.number();
    this.operationsLeft = rest >> 1;
    this.linkBroken = (rest & 1) === 1;
    if (!this.world.hasLogicalTime) return;
    this.access.stamp = from.number();
    for (let index = 0; index < this.history.length; index++) this.history[index] = from.number();
  }
}
