// Physical memory protection (privileged manual, section 3.7): 16 entries, with a grain of 4 bytes.
import type { Permission } from '../tlb.ts';
import { Mode } from './codes.ts';

export const PMP_ENTRIES = 16;
const ADDRESS_MASK = (1n << 54n) - 1n;

/** The three rights are in the order of `Permission`. */
const enum Field {
  read = 1,
  write = 2,
  matching = 3 << 3,
  topOfRange = 1 << 3,
  fourBytes = 2 << 3,
  locked = 1 << 7,
  all = 0x9f,
}

interface Rule {
  readonly start: number;
  readonly end: number;
  readonly fields: number;
}

export class Pmp {
  readonly configs = new Uint8Array(PMP_ENTRIES);
  readonly addresses = new BigInt64Array(PMP_ENTRIES);
  private rules: readonly Rule[] = [];

  /** Eight entries' fields, from the `first` on. */
  readConfigs(first: number): bigint {
    return first < PMP_ENTRIES ? new DataView(this.configs.buffer).getBigInt64(first, true) : 0n;
  }

  writeConfigs(first: number, value: bigint): void {
    for (let entry = first; entry < Math.min(first + 8, PMP_ENTRIES); entry++) {
      const fields = Number((value >> BigInt(8 * (entry - first))) & 0xffn) & Field.all;
      // Writing without reading is reserved.
      if (!(this.configs[entry] & Field.locked))
        this.configs[entry] = fields & Field.read ? fields : fields & ~Field.write;
    }
    this.compile();
  }

  /** As Spike resets the first entry, for software that knows nothing of PMP. */
  allowAll(): void {
    this.writeAddress(0, -1n);
    this.writeConfigs(0, BigInt(Field.all & ~Field.locked));
  }

  readAddress(entry: number): bigint {
    return this.addresses[entry] ?? 0n;
  }

  writeAddress(entry: number, value: bigint): void {
    const next = this.configs[entry + 1] & (Field.locked | Field.matching);
    if (entry >= PMP_ENTRIES || this.configs[entry] & Field.locked || next === (Field.locked | Field.topOfRange))
      return;
    this.addresses[entry] = value & ADDRESS_MASK;
    this.compile();
  }

  private wordsOf(entry: number): [start: bigint, end: bigint] {
    const address = this.addresses[entry];
    const matching = this.configs[entry] & Field.matching;
    if (matching === Field.topOfRange) return [entry === 0 ? 0n : this.addresses[entry - 1], address];
    const within = matching === Field.fourBytes ? 0n : address ^ (address + 1n);
    return [address & ~within, (address | within) + 1n];
  }

  compile(): void {
    this.rules = [...this.configs].flatMap((fields, entry) => {
      const [start, end] = this.wordsOf(entry).map((words) => 4 * Number(words));
      return fields & Field.matching && start < end ? { start, end, fields } : [];
    });
  }

  /** The first entry that has any of the bytes decides, and must have them all. */
  allows(address: number, bytes: number, permission: Permission, mode: Mode): boolean {
    for (const { start, end, fields } of this.rules) {
      if (address >= end || address + bytes <= start) continue;
      if (address < start || address + bytes > end) return false;
      return (fields & (1 << permission)) !== 0 || (mode === Mode.machine && !(fields & Field.locked));
    }
    return mode === Mode.machine;
  }
}
