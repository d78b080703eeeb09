// An update carries whole doublewords, as they are once its write has been merged in at the point that orders it. So
// the neighbours of a narrow store survive, and every copy goes through the same versions.
import type { CacheArray } from '../memory/cache-array.ts';
import type { Access } from '../memory/port.ts';
import type { MemoryModel } from '../memory-model/consistency.ts';
import type { Message } from './message.ts';
import type { Protocol } from './protocol.ts';
import type { ProtocolSettings } from './settings.ts';

/** The bytes of an update on their way into its messages. */
export class UpdateBytes {
  private readonly data: Int32Array;
  private readonly view: DataView;
  private words = 0;

  constructor(private readonly array: CacheArray) {
    this.data = new Int32Array(array.lineBytes / 4);
    this.view = new DataView(this.data.buffer);
  }

  /** Takes the line as it is, for a write that has performed on it. */
  read(slot: number, access: Access): this {
    this.array.readLine(slot, this.data);
    this.words = access.doublewordsIn(this.array.lineBytes);
    return this;
  }

  /** Takes it as it will be once the write performs. */
  preview(slot: number, access: Access): this {
    access.preview(this.read(slot, access).view, this.array.offsetOf(0, access.address));
    return this;
  }

  into(message: Message): Message {
    message.data.set(this.data);
    message.words = this.words;
    return message;
  }
}

export const isTwoPhase = (settings: ProtocolSettings): boolean => settings['update.order'] === 'two-phase';

/** What every protocol whose updates cross the mesh declares. */
export const UPDATING = {
  consistency: 'sc',
  consistencyWith: (settings): MemoryModel => (isTwoPhase(settings) ? 'sc' : 'non-atomic'),
} as const satisfies Partial<Protocol>;

export const UPDATE_ORDERS = { 'update.order': ['paper', 'two-phase'] } as const;

/** For the stress tester. */
export const WRITE_BUFFERS = {
  'core.writeBuffer': ['plain', 'sc', 'rc1', 'rc2', 'rc3', 'rc3', 'rc3', 'rc3'],
  'core.secondBufferEntries': [1, 2, 16],
  'core.readBypass': ['off', 'on'],
  'core.synchronisation': ['release', 'release', 'stalling-release', 'weak'],
  'core.mergeCycles': [0, 0, 40],
  'l1d.writeMisses': ['allocate', 'bypass'],
};
