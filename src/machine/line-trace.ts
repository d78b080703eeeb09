import type { Message } from '../coherence/message.ts';
import { plainName } from '../elf/plain-name.ts';
import { unknownName } from '../support/errors.ts';
import { hex } from '../support/format.ts';
import { parseNumber } from '../support/setting-types.ts';
import type { Machine } from './machine.ts';
import type { Range } from './options.ts';
import type { TracedLine } from './result.ts';

const MOST_MESSAGES = 200;

/** A number, or a variable's name with perhaps an offset. */
function addressOf(place: string, { guest }: Machine): number {
  const [, name, offset = '0'] = /^(.*?)(?:\+(\d+|0x[\da-f]+))?$/is.exec(place) as RegExpExecArray;
  const symbols = guest.symbols.programSymbols();
  const start =
    parseNumber(name) ?? symbols.find((symbol) => symbol.name === name || plainName(symbol.name) === name)?.address;
  if (start !== undefined) return start + Number(offset);
  throw unknownName(
    'variable',
    name,
    symbols.map((symbol) => plainName(symbol.name)),
    'or give its address',
  );
}

/** Keeps the first messages of one line, for a chart. */
export class LineTrace {
  private readonly address: number;
  private readonly messages: TracedLine['arrivals'] = [];
  private total = 0;

  constructor(
    place: string,
    private readonly cycles: Range | undefined,
    private readonly machine: Machine,
    private readonly lineBytes: number,
  ) {
    const address = addressOf(place, machine);
    this.address = address - (address % lineBytes);
  }

  message({ type, line, source, destination }: Message): void {
    const { now } = this.machine;
    if (this.machine.virtualOf(line * this.lineBytes) !== this.address) return;
    if (this.cycles && (now < this.cycles[0] || now > this.cycles[1])) return;
    if (++this.total <= MOST_MESSAGES)
      this.messages.push({ cycle: now, type: type.name, from: source, to: destination });
  }

  finish(): TracedLine {
    const { address, messages, total } = this;
    return { address: hex(address), name: this.machine.guest.placeOf(address) ?? null, total, arrivals: messages };
  }
}
