import { GeneratedMesh } from './generated/mesh.ts';
import { IdealNetwork } from './ideal.ts';
import type { ArrivalListener, Interconnect, NetworkOptions } from './interconnect.ts';
import { Mesh } from './mesh.ts';
import type { Packet } from './packet.ts';

export function buildNetwork<P extends Packet>(
  options: NetworkOptions,
  onArrival: ArrivalListener<P>,
  accounts: number,
): Interconnect<P> {
  try {
    if (options.generates && GeneratedMesh.covers(options)) return new GeneratedMesh(options, onArrival, accounts);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
  }
  return new (options.switching === 'ideal' ? IdealNetwork : Mesh)(options, onArrival, new Float64Array(accounts));
}
