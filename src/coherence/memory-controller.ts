import type { DramContents } from '../memory/dram.ts';
import { Count, type Counters } from '../support/counters.ts';
import type { Fabric, Receiver } from './fabric.ts';
import { COMMON, type Message } from './message.ts';
import type { Server } from './occupancy.ts';

export class MemoryController implements Receiver {
  constructor(
    private readonly fabric: Fabric,
    private readonly contents: DramContents,
    private readonly channel: Server,
    private readonly cyclesPerLine: number,
    private readonly latencyCycles: () => number,
    private readonly counters: Counters,
  ) {}

  receive(message: Message): void {
    const { fabric, counters } = this;
    const { answeredBy } = message.type;
    const queueCycles = this.channel.book(answeredBy === null ? this.cyclesPerLine : 0);
    if (answeredBy !== null) {
      fabric.send(fabric.compose(answeredBy, message.line, message.destination, message.source), queueCycles + 1);
    } else if (message.type === COMMON.writeMemory) {
      counters[Count.dramWrites]++;
      this.contents.write(message.line, message.data);
    } else if (message.type.carriesWords) {
      counters[Count.dramWrites]++;
      this.contents.writeDoublewords(message.line, message.words, message.data);
    } else {
      counters[Count.dramReads]++;
      counters[Count.dramQueueCycles] += queueCycles;
      const type = message.count === 0 ? COMMON.memoryData : COMMON.code;
      const reply = fabric.compose(type, message.line, message.destination, message.requester);
      this.contents.read(message.line, reply.data);
      fabric.send(reply, queueCycles + this.latencyCycles());
    }
    fabric.recycle(message);
  }
}
