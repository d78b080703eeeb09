import { hex } from '../support/format.ts';
import { type ElfSymbol, readSymbols } from './elf.ts';
import { plainName } from './plain-name.ts';

interface LoadedObject {
  readonly name: string;
  readonly start: number;
  readonly end: number;
  /** Added to the file's addresses. */
  readonly bias: number;
  readonly read: () => Buffer;
  /** Whether users may name its functions and variables, as they may the first object's. */
  readonly isProgram?: boolean;
  symbols?: ElfSymbol[];
}

/** Of several names for one address, the one that a programmer wrote: `malloc`, not `__libc_malloc`. */
const obscurity = ({ name, bytes }: ElfSymbol): number =>
  (bytes === 0 ? 1000 : 0) + (name.startsWith('_') ? 100 : 0) + name.length;

/** Names for addresses in the program and its libraries. Nothing is read until a name is asked for. */
export class Symbols {
  private readonly objects: LoadedObject[] = [];

  add(object: LoadedObject): void {
    this.objects.unshift(object);
  }

  private symbolsOf(object: LoadedObject): ElfSymbol[] {
    object.symbols ??= readSymbols(object.read())
      .map((symbol) => ({ ...symbol, address: symbol.address + object.bias }))
      .sort((a, b) => a.address - b.address || obscurity(b) - obscurity(a));
    return object.symbols;
  }

  private objectAt(address: number): LoadedObject | undefined {
    return this.objects.find(({ start, end }) => address >= start && address < end);
  }

  /** The symbol whose extent covers the address or, in assembly without sizes, the label before it. */
  covering(address: number): ElfSymbol | undefined {
    const object = this.objectAt(address);
    const before = object ? this.symbolsOf(object).filter((symbol) => symbol.address <= address) : [];
    const sized = before.findLast((symbol) => address < symbol.address + symbol.bytes);
    const last = before.at(-1);
    return sized ?? (last?.bytes === 0 && !last.name.startsWith('__') ? last : undefined);
  }

  /** Such as `counter+0x8` or `libc.so.6+0x7a10`. A return address belongs to the function of the call before it. */
  name(address: number, isReturnAddress = false): string | undefined {
    const symbol = this.covering(address - Number(isReturnAddress));
    if (symbol) return plainName(symbol.name) + (address > symbol.address ? `+${hex(address - symbol.address)}` : '');
    const object = this.objectAt(address);
    return object && `${object.name}+${hex(address - object.bias)}`;
  }

  programSymbols(): ElfSymbol[] {
    const programs = this.objects.filter(({ isProgram }, place) => isProgram || place === this.objects.length - 1);
    return programs.flatMap((object) => this.symbolsOf(object));
  }
}
