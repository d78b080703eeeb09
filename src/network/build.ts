import { IdealNetwork } from './ideal.ts';
import type { ArrivalListener, Interconnect, NetworkOptions } from './interconnect.ts';
import { Mesh } from './mesh.ts';
import type { Packet } from './packet.ts';

/** `flitHops` is indexed by packets' accounts. */
export function buildNetwork<P extends Packet>(
  options: NetworkOptions,
  onArrival: ArrivalListener<P>,
  flitHops: Float64Array,
): Interconnect<P> {
  return new (options.switching === 'ideal' ? IdealNetwork : Mesh)(options, onArrival, flitHops);
}
