import type { Fabric, Receiver } from '../../coherence/fabric.ts';
import { LOCAL, Message, type MessageType } from '../../coherence/message.ts';
import type { Timer } from '../../coherence/timer.ts';

/** A timer that runs until the search chooses to end it. */
export class FreeTimer implements Timer {
  running = false;

  constructor(private readonly onExpiry: () => void) {}

  start(): void {
    this.running = true;
  }

  stop(): void {
    this.running = false;
  }

  watch(): void {}

  expire(): void {
    this.running = false;
    this.onExpiry();
  }
}

const NO_COURIER = { advance: (): void => {} };

/** A network without time: what is sent stays in flight until the search delivers it. Home and DRAM share a tile. */
export class SearchFabric implements Fabric {
  readonly triesEveryGuess = true;
  readonly now = 0;
  caches: readonly Receiver[] = [];
  /** In the order sent. */
  readonly inFlight: Message[] = [];
  readonly timers: FreeTimer[] = [];
  private readonly pool: Message[] = [];
  private composed = 0;
  /** Those that controllers made as they were built, and keep. */
  private kept = 0;
  /** The present move's choices, as the digits of one number. */
  private script = 0;
  /** How many scripts there are for the choices that it has made so far. */
  scripts = 1;

  constructor(
    private readonly homeTile: number,
    private readonly lineBytes: number,
    /** Whether a message can be sent back for want of room, which lets later ones pass it. */
    private readonly returnsMessages: boolean,
  ) {}

  timer(onExpiry: () => void): Timer {
    return this.timers[this.timers.push(new FreeTimer(onExpiry)) - 1];
  }

  homeOf(): number {
    return this.homeTile;
  }

  hops(): number {
    return 1;
  }

  memoryOf(): number {
    return this.homeTile;
  }

  compose(type: MessageType, line: number, source: number, destination: number): Message {
    if (this.composed === this.pool.length) this.pool.push(new Message(NO_COURIER, this.lineBytes));
    return this.pool[this.composed++].describe(type, line, source, destination);
  }

  send(message: Message): void {
    this.inFlight.push(message);
  }

  broadcast(type: MessageType, line: number, source: number): void {
    for (let tile = 0; tile < this.homeTile; tile++) this.send(this.compose(type, line, source, tile));
  }

  remind(line: number, tile: number, wish: number): void {
    const reminder = this.compose(LOCAL.reminder, line, tile, tile);
    reminder.count = wish;
    this.cancelReminder(line, tile, wish);
    this.send(reminder);
  }

  cancelReminder(line: number, tile: number, wish: number): void {
    const index = this.inFlight.findIndex(
      (other) => other.type === LOCAL.reminder && other.line === line && other.source === tile && other.count === wish,
    );
    if (index >= 0) this.inFlight.splice(index, 1);
  }

  snoop(message: Message, tile: number): void {
    this.caches[tile].snoop?.(message);
  }

  follow(script: number): void {
    this.script = script;
    this.scripts = 1;
  }

  choose(choices: number): number {
    const choice = Math.floor(this.script / this.scripts) % choices;
    this.scripts *= choices;
    return choice;
  }

  /** Messages are taken back all at once, by `clear`. */
  recycle(): void {}

  keepComposed(): void {
    this.kept = this.composed;
  }

  clear(): void {
    this.composed = this.kept;
    this.inFlight.length = 0;
  }

  /**
   * Whether two messages of one type from the tile are in flight, or two broadcasts to any one cache. Nobody waits for
   * those, so a cache that went on could pile up any number.
   */
  hasBacklog(tile: number): boolean {
    const { inFlight } = this;
    for (let later = 1; later < inFlight.length; later++) {
      const { type, source, destination } = inFlight[later];
      if (source !== tile && !type.isBroadcast) continue;
      for (let earlier = 0; earlier < later; earlier++) {
        const other = inFlight[earlier];
        if (
          type.isBroadcast
            ? other.type.isBroadcast && other.destination === destination
            : other.source === tile && other.type === type
        )
          return true;
      }
    }
    return false;
  }

  /** Whether no earlier message of an ordered class has to arrive first. */
  isDeliverable(index: number): boolean {
    const { type, source, destination } = this.inFlight[index];
    if (!type.class.ordered) return true;
    const sharesStream = (other: Message, place: number): boolean =>
      (place === index || !(this.returnsMessages && other.type.mayReturn)) &&
      other.type.class === type.class &&
      other.type.to === type.to &&
      other.source === source &&
      other.destination === destination;
    return this.inFlight.findIndex(sharesStream) === index;
  }
}
