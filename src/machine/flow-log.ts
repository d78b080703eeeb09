import { type Message, payloadBytesOf, wordBytesOf } from '../coherence/message.ts';
import { flitsOf } from '../network/packet.ts';
import type { Profile } from './result.ts';
import type { Config } from './settings.ts';

/** That is every pair of up to 141 cores. Routes are chosen for the heaviest, and any others get safe ones. */
const MOST_FLOWS = 20_000;

/** The flits that each tile sends to each other, for `hartmesh route`. */
export class FlowLog {
  private readonly flits: Float64Array;

  constructor(private readonly config: Config) {
    this.flits = new Float64Array(config.cores ** 2);
  }

  message(message: Message): void {
    const { source, destination, type } = message;
    const { config } = this;
    if (source === destination) return;
    const payloadBytes =
      payloadBytesOf(type, config['cache.lineSize'], config.cores) + (type.variesInSize ? wordBytesOf(message) : 0);
    this.flits[source * config.cores + destination] += flitsOf(
      config['mesh.headerBits'],
      payloadBytes,
      config['mesh.flitBits'],
    );
  }

  finish(): Profile['flows'] {
    const { flits, config } = this;
    return [...flits.keys()]
      .filter((pair) => flits[pair] > 0)
      .sort((a, b) => flits[b] - flits[a])
      .slice(0, MOST_FLOWS)
      .map((pair) => ({
        source: Math.floor(pair / config.cores),
        destination: pair % config.cores,
        flits: flits[pair],
      }));
  }
}
