export interface Packet {
  readonly source: number;
  readonly destination: number;
  readonly messageClass: number;
  readonly flits: number;
  /** Which counter its flit-hops are added to. */
  readonly account: number;
}

/** Numbers the packets in flight, so that a buffered flit is one integer. */
export class PacketTable<P extends Packet> {
  readonly byNumber: P[] = [];
  private readonly freeNumbers: number[] = [];

  add(packet: P): number {
    const number = this.freeNumbers.pop() ?? this.byNumber.length;
    this.byNumber[number] = packet;
    return number;
  }

  remove(number: number): P {
    this.freeNumbers.push(number);
    return this.byNumber[number];
  }
}
