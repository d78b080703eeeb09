export class Packet {
  source = 0;
  destination = 0;
  messageClass = 0;
  /** Sending it adds the flits of a source route. */
  flits = 0;
  /** Which counter its flit-hops are added to. */
  account = 0;
  /** For a multicast, from `MeshTopology.treeTo`. It needs a class of its own, and buffers that hold it whole. */
  tree: Uint8Array | undefined = undefined;

  // The routing sets the rest as the packet is sent.
  hops = 0;
  /** It grows by one at each router, and the routing says what it counts from. */
  cursor = 0;
  /** Whatever else the routing chose for it. */
  choice = 0;
  /** A bit for each virtual channel by which it may enter its first router. */
  entryChannels = 0;
}

export function flitsOf(headerBits: number, payloadBytes: number, flitBits: number): number {
  return Math.ceil((headerBits + 8 * payloadBytes) / flitBits);
}
