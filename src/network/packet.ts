export interface Packet {
  readonly source: number;
  readonly destination: number;
  readonly messageClass: number;
  readonly flits: number;
  /** Which counter its flit-hops are added to. */
  readonly account: number;
}
