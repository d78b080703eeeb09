export interface Packet {
  readonly source: number;
  readonly destination: number;
  readonly messageClass: number;
  readonly flits: number;
  /** Which counter its flit-hops are added to. */
  readonly account: number;
}

export function flitsOf(headerBits: number, payloadBytes: number, flitBits: number): number {
  return Math.ceil((headerBits + 8 * payloadBytes) / flitBits);
}
