// The view of a line that a plugin's actions get. It checks every use, since no type checker may have seen them.
import { NO_SLOT } from '../../memory/cache-array.ts';
import { type Access, Op } from '../../memory/port.ts';
import { upTo } from '../../support/lists.ts';
import type { CacheController } from '../cache-controller.ts';
import type { Controller } from '../controller.ts';
import type { Fabric } from '../fabric.ts';
import { type FieldKind, NO_TILE, wordsOf } from '../fields.ts';
import type { HomeController } from '../home-controller.ts';
import { LOCAL, type Message, type MessageType } from '../message.ts';
import { SharerMap } from '../sharers/map.ts';
import type { CacheLine, HomeLine, PluginLine, PluginMessage, TileSet } from './interface.ts';

export interface LineParts {
  readonly fabric: Fabric;
  readonly tiles: number;
  readonly fields: Readonly<Record<string, FieldKind>>;
  readonly types: Readonly<Record<string, MessageType>>;
}

const known = (names: object): string => Object.keys(names).join(', ') || 'none';

export class Line<Owner extends Pick<Controller<never>, 'tile' | 'array' | 'send' | 'sendFrom'>> implements PluginLine {
  readonly tile: number;
  protected slot = NO_SLOT;
  protected message!: Message;
  private readonly offsets: ReadonlyMap<string, number>;

  constructor(
    protected readonly owner: Owner,
    private readonly parts: LineParts,
  ) {
    const kinds = Object.values(parts.fields);
    this.tile = owner.tile;
    this.offsets = new Map(
      Object.keys(parts.fields).map((name, index) => [name, wordsOf(kinds.slice(0, index), parts.tiles)]),
    );
  }

  /** Turns to a message's line, and returns the message as the plugin sees it. */
  turnTo(slot: number, message: Message): PluginMessage {
    const { type, source, requester, count, access } = message;
    this.slot = slot;
    this.message = message;
    return {
      type: type !== LOCAL.access ? type.name : access?.op === Op.load ? 'load' : 'store',
      source,
      requester,
      count,
    };
  }

  get home(): number {
    return this.parts.fabric.homeOf(this.message.line, this.message.destination);
  }

  protected present(doing: string): number {
    if (this.slot !== NO_SLOT) return this.slot;
    throw new Error(`${doing} needs the line, which is absent; give the entry a next state`);
  }

  private offsetOf(field: string, isSet: boolean): number {
    const offset = this.offsets.get(field);
    if (offset === undefined)
      throw new Error(`there is no field "${field}"; the declared ones are: ${known(this.parts.fields)}`);
    if ((this.parts.fields[field] === 'tiles') === isSet) return offset;
    throw new Error(`field "${field}" is reached with ${isSet ? 'get and set' : 'tiles'}`);
  }

  private requireTile(tile: number): number {
    if (Number.isInteger(tile) && tile >= 0 && tile < this.parts.tiles) return tile;
    throw new Error(`${tile} is not the number of a tile`);
  }

  private requireInteger(value: number): number {
    if (value === (value | 0)) return value;
    throw new Error(`${value} is not a 32-bit integer`);
  }

  protected typeOf(name: string): MessageType {
    if (Object.hasOwn(this.parts.types, name)) return this.parts.types[name];
    throw new Error(`there is no message "${name}"; the declared ones are: ${known(this.parts.types)}`);
  }

  get(field: string): number {
    const { fields, fieldWords } = this.owner.array;
    const offset = this.offsetOf(field, false);
    const word = this.slot === NO_SLOT ? 0 : fields[this.slot * fieldWords + offset];
    return this.parts.fields[field] === 'tile' ? ~word : word;
  }

  set(field: string, value: number): void {
    const { fields, fieldWords } = this.owner.array;
    const at = this.present('set') * fieldWords + this.offsetOf(field, false);
    if (this.parts.fields[field] === 'number') fields[at] = this.requireInteger(value);
    else fields[at] = ~(value === NO_TILE ? value : this.requireTile(value));
  }

  tiles(field: string): TileSet {
    const { slot } = this;
    const map = new SharerMap(this.owner.array, this.offsetOf(field, true), this.parts.tiles);
    const has = (tile: number): boolean => slot !== NO_SLOT && map.has(slot, this.requireTile(tile));
    const members = (): number[] => upTo(this.parts.tiles).filter(has);
    const remove = (tile: number): void => (has(tile) ? map.remove(slot, tile) : undefined);
    return {
      has,
      add: (tile) => map.add(this.present('add'), this.requireTile(tile)),
      delete: remove,
      takeAll: () => {
        const all = members();
        all.forEach(remove);
        return all;
      },
      get size(): number {
        return members().length;
      },
    };
  }

  send(
    name: string,
    tile: number,
    { requester = this.tile, count = 0 }: { requester?: number; count?: number } = {},
  ): void {
    const type = this.typeOf(name);
    const message = type.carriesLine
      ? this.owner.sendFrom(this.present(`sending ${name}`), type, this.requireTile(tile))
      : this.owner.send(type, this.message.line, this.requireTile(tile));
    message.requester = this.requireTile(requester);
    message.count = this.requireInteger(count);
  }

  fill(): void {
    const { type, data } = this.message;
    if (!type.carriesLine)
      throw new Error(`${type.name} has no bytes to fill the line with; declare it with carriesLine`);
    this.owner.array.writeLine(this.present('fill'), data);
  }
}

type AnyCache = Omit<CacheController<never>, 'receive'>;
type AnyHome = Omit<HomeController<never>, 'receive'>;

export class LineAtCache extends Line<AnyCache> implements CacheLine {
  private access(doing: string): Access {
    if (this.message.type === LOCAL.access) return this.message.access as Access;
    throw new Error(`${doing} is for a load or a store; a message completes a miss with finishMiss`);
  }

  perform(): void {
    this.owner.complete(this.present('perform'), this.access('perform'));
  }

  miss(request: string): void {
    this.owner.beginMiss(this.present('miss'), this.access('miss'), this.typeOf(request));
  }

  finishMiss(): void {
    this.owner.finishMiss(this.present('finishMiss'));
  }
}

export class LineAtHome extends Line<AnyHome> implements HomeLine {
  readMemory(): void {
    this.owner.readMemory(this.present('readMemory'));
  }

  writeMemory(): void {
    this.owner.writeMemory(this.present('writeMemory'));
  }
}
