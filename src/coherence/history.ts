import { grouped } from '../support/format.ts';
import type { Message, MessageType } from './message.ts';

const CAPACITY = 1 << 12;
const SHOWN = 16;

const enum Field {
  cycle,
  line,
  /** The type, source and destination, packed. */
  header,
  count,
}

/** The last few thousand messages delivered, for the report of a fault. */
export class MessageHistory {
  private readonly records = new Float64Array(CAPACITY * Field.count);
  private next = 0;

  constructor(private readonly types: readonly MessageType[]) {}

  record(cycle: number, { line, type, source, destination }: Message): void {
    const at = this.next * Field.count;
    this.records[at + Field.cycle] = cycle;
    this.records[at + Field.line] = line;
    this.records[at + Field.header] = (type.index << 20) | (source << 10) | destination;
    this.next = (this.next + 1) & (CAPACITY - 1);
  }

  /** Oldest first. */
  of(line: number): string[] {
    const starts = Array.from({ length: CAPACITY }, (_, age) => ((this.next + age) % CAPACITY) * Field.count);
    return starts
      .filter((at) => this.records[at + Field.line] === line)
      .slice(-SHOWN)
      .map((at) => {
        const header = this.records[at + Field.header];
        const route = `from tile ${(header >> 10) & 1023} to tile ${header & 1023}`;
        return `cycle ${grouped(this.records[at + Field.cycle])}: ${this.types[header >> 20].name} ${route}`;
      });
  }
}
