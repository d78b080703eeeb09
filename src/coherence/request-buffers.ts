// Finite buffers for requests, and the way out of the deadlock that they allow, as in section 3 of Glasco and others.
import { Alarm, type Clock } from '../support/clock.ts';
import { Queue } from '../support/queue.ts';
import { type FabricOptions, MeshFabric } from './fabric.ts';
import type { Message, MessageClass, MessageType } from './message.ts';

export interface RequestBufferOptions {
  /** Of each tile, in each direction. */
  readonly entries: number;
  readonly timeoutCycles: number;
  readonly requests: MessageClass;
  /** What a core's accesses cause. These wait in their cache until the way out is clear. */
  readonly firstRequests: readonly MessageType[];
  /** Takes a request back to its sender, as a reply, which can always be consumed. */
  readonly exception: MessageType;
}

class Buffers {
  readonly input = new Queue<Message>();
  readonly output = new Queue<Message>();
  readonly held = new Queue<Message>();
  /** The places of `input` that are taken, or promised to requests on their way. */
  taken = 0;
  /** The tiles whose next request waits for one. */
  readonly blocked = new Set<number>();
  /** Since when the first of `input` has waited, and whether an alarm is set for it. */
  waitsSince = 0;
  isTimed = false;
  tookLast = false;
}

/** Others may be bouncing until it arrives, and so be what keeps the buffers full. */
const MOST_RETURNS = 4;

/** A request that may cause another is taken up only while there is room for that. Replies are never held up. */
export class BufferedFabric extends MeshFabric {
  private readonly buffers: Buffers[];
  /** By the exception that carries each. */
  private readonly returning = new Map<Message, Message>();
  /** How often each request that is still on its way has been sent back. */
  private readonly returns = new Map<Message, number>();

  constructor(
    clock: Clock,
    types: readonly MessageType[],
    options: FabricOptions,
    private readonly limits: RequestBufferOptions,
  ) {
    super(clock, types, options);
    this.buffers = Array.from({ length: options.tiles }, () => new Buffers());
  }

  private mayReturn(request: Message): boolean {
    return request.type.mayReturn && (this.returns.get(request) ?? 0) < MOST_RETURNS;
  }

  private isBuffered({ type, source, destination }: Message): boolean {
    return type.class === this.limits.requests && source !== destination;
  }

  protected override depart(message: Message, account: number, messageClass: number): void {
    if (!this.isBuffered(message)) {
      super.depart(message, account, messageClass);
      return;
    }
    const { held, output } = this.buffers[message.source];
    message.account = account;
    message.messageClass = messageClass;
    (this.limits.firstRequests.includes(message.type) ? held : output).push(message);
    this.drain(message.source);
  }

  protected override deliver(message: Message): void {
    const { destination } = message;
    const buffers = this.buffers[destination];
    const returned = this.returning.get(message);
    if (returned !== undefined) {
      this.returning.delete(message);
      this.noteArrival(message);
      this.recycle(message);
      buffers.held.push(returned);
    } else if (this.isBuffered(message)) {
      if (buffers.input.length === 0) buffers.waitsSince = this.now;
      buffers.input.push(message);
    } else {
      super.deliver(message);
      return;
    }
    this.drain(destination);
  }

  /** Moves whatever the tile's buffers allow. What has come in and what is held take turns at the room that there is. */
  private drain(tile: number): void {
    const buffers = this.buffers[tile];
    const { input, output, held } = buffers;
    for (;;) {
      if (output.length > 0 && this.sendFirst(tile)) continue;
      const hasRoom = output.length < this.limits.entries;
      const mayTake = input.length > 0 && (hasRoom || !this.mayReturn(input.first));
      const maySend = held.length > 0 && hasRoom;
      if (!mayTake && !maySend) break;
      buffers.tookLast = mayTake && !(maySend && buffers.tookLast);
      if (buffers.tookLast) {
        this.returns.delete(input.first);
        super.deliver(this.takeInput(buffers));
      } else output.push(held.shift());
    }
    if (input.length > 0) this.watch(tile);
  }

  private sendFirst(tile: number): boolean {
    const { output } = this.buffers[tile];
    const receiver = this.buffers[output.first.destination];
    const [longestWaiting = tile] = receiver.blocked;
    if (receiver.taken === this.limits.entries || longestWaiting !== tile) {
      receiver.blocked.add(tile);
      return false;
    }
    receiver.blocked.delete(tile);
    const message = output.shift();
    receiver.taken++;
    super.depart(message, message.account, message.messageClass);
    return true;
  }

  /** Its place is offered in the next cycle to those that wait for one, the longest waiting first. */
  private takeInput(buffers: Buffers): Message {
    const offer = (): void => {
      for (const sender of buffers.blocked) {
        if (buffers.taken === this.limits.entries) break;
        this.drain(sender);
      }
    };
    buffers.taken--;
    buffers.waitsSince = this.now;
    if (buffers.blocked.size > 0) this.clock.schedule(new Alarm(offer), 1);
    return buffers.input.shift();
  }

  private watch(tile: number): void {
    const { timeoutCycles } = this.limits;
    const buffers = this.buffers[tile];
    const look = (): void => {
      buffers.isTimed = false;
      if (buffers.input.length > 0 && this.now >= buffers.waitsSince + timeoutCycles)
        this.sendBack(this.takeInput(buffers));
      this.drain(tile);
    };
    if (!buffers.isTimed) this.clock.schedule(new Alarm(look), buffers.waitsSince + timeoutCycles - this.now);
    buffers.isTimed = true;
  }

  private sendBack(request: Message): void {
    const { type, line, source, destination, words, data } = request;
    const exception = this.compose(this.limits.exception, line, destination, source);
    exception.words = type.carriesLine ? 2 ** (data.length / 2) - 1 : type.variesInSize ? words : 0;
    this.returns.set(request, (this.returns.get(request) ?? 0) + 1);
    this.returning.set(exception, request);
    this.send(exception, 1);
  }
}
