// A YAML or JSON file that a person wrote, read so that every mistake can be given its line.
import { type Document, isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit } from 'yaml';
import { InputError, unknownName } from './errors.ts';
import { parseNumber } from './setting-types.ts';
import { readTextFile } from './text-file.ts';

/** Aliases can make a small file stand for a vast one, so the values that are looked at are counted. */
const MAX_VALUES = 200_000;
const MAX_DEPTH = 32;

/** An error that already says where it is. */
class LocatedError extends InputError {}

class YamlFile {
  readonly document: Document;
  readonly targets = new Map<unknown, unknown>();
  values = 0;
  private readonly lineCounter = new LineCounter();

  constructor(private readonly path: string) {
    // Every scalar stays text, so that an argument such as 007 or 1e3 reaches the guest as it was written.
    const options = { lineCounter: this.lineCounter, prettyErrors: false, schema: 'failsafe', uniqueKeys: false };
    this.document = parseDocument(readTextFile(path), options);
    const [error] = this.document.errors;
    if (error) throw this.error(error.pos[0], `${error.message.split('\n')[0]}; the file must be YAML or JSON`);
    const anchors = new Map<string, unknown>();
    visit(this.document, (_, node, ancestors) => {
      if (ancestors.length > 2 * MAX_DEPTH && isNode(node))
        throw this.error(node.range?.[0] ?? 0, 'this nests too deeply; flatten it');
      if (isAlias(node)) this.targets.set(node, anchors.get(node.source));
      else if (isNode(node) && node.anchor) anchors.set(node.anchor, node);
    });
  }

  error(offset: number, message: string): InputError {
    return new LocatedError(`${this.path}:${this.lineCounter.linePos(offset).line}: ${message}`);
  }
}

export class YamlValue {
  private readonly node: unknown;

  private constructor(
    private readonly file: YamlFile,
    node: unknown,
    readonly name: string,
    private readonly offset: number,
    private readonly depth: number,
  ) {
    if (++file.values > MAX_VALUES || depth > MAX_DEPTH)
      throw this.error('the file’s aliases stand for too many values; use fewer');
    this.node = isAlias(node) ? file.targets.get(node) : node;
    if (isAlias(node) && this.node === undefined)
      throw this.error(`no anchor &${node.source} comes before this alias; define it`);
  }

  static read(path: string): YamlValue {
    const file = new YamlFile(path);
    return new YamlValue(file, file.document.contents, 'the file', 0, 0);
  }

  private child(node: unknown, name: string, place: unknown): YamlValue {
    return new YamlValue(
      this.file,
      node,
      name,
      (isNode(place) ? place.range?.[0] : undefined) ?? this.offset,
      this.depth + 1,
    );
  }

  error(message: string): InputError {
    return this.file.error(this.offset, message);
  }

  /** Runs a check of this value, and adds the line to whatever it finds wrong. */
  checked<Result>(check: () => Result): Result {
    try {
      return check();
    } catch (error) {
      throw error instanceof InputError && !(error instanceof LocatedError) ? this.error(error.message) : error;
    }
  }

  get isMap(): boolean {
    return isMap(this.node);
  }

  get isList(): boolean {
    return isSeq(this.node);
  }

  text(): string {
    const { node } = this;
    // Without quotes, {cores} is a map to YAML.
    if (
      isMap(node) &&
      node.flow &&
      node.items.length === 1 &&
      String(node.items[0].key) === 'cores' &&
      !node.items[0].value
    )
      return '{cores}';
    if (!isScalar(node)) throw this.error(`${this.name} must have a single value`);
    if (String(node.value).includes('\0')) throw this.error(`${this.name} has a NUL character; remove it`);
    return String(node.value);
  }

  number(least = -Infinity): number {
    const value = parseNumber(this.text().trim());
    if (value !== undefined && Number.isFinite(value) && value >= least) return value;
    throw this.error(
      `${this.name} must be a number${least > -Infinity ? ` from ${least} up` : ''}, not ${JSON.stringify(this.text())}`,
    );
  }

  count(): number {
    if (Number.isSafeInteger(this.number(1))) return this.number();
    throw this.error(`${this.name} must be a whole number, not ${this.text()}`);
  }

  flag(): boolean {
    if (/^(true|yes|on|false|no|off)$/i.test(this.text())) return /^(true|yes|on)$/i.test(this.text());
    throw this.error(`${this.name} must be true or false, not ${JSON.stringify(this.text())}`);
  }

  /** A single value counts as a list of one. */
  items(): YamlValue[] {
    return isSeq(this.node) ? this.node.items.map((item) => this.child(item, `an item of ${this.name}`, item)) : [this];
  }

  /** Each is named for its key. */
  entries(example: string): YamlValue[] {
    if (!isMap(this.node))
      throw this.error(`expected a map${this.depth > 0 ? ` for ${this.name}` : ''}, such as "${example}"`);
    const names = new Set<string>();
    return this.node.items.map(({ key, value }) => {
      const entry = this.child(value, this.child(key, 'a key', key).text().trim(), key);
      if (names.has(entry.name)) throw entry.error(`${entry.name} is set twice; keep one`);
      names.add(entry.name);
      return entry;
    });
  }

  /** A map that may have only these keys. */
  fields<Key extends string>(keys: readonly Key[]): Partial<Record<Key, YamlValue>> {
    const entries = this.entries(`${keys[0]}: …`);
    const stray = entries.find(({ name }) => !keys.includes(name as Key));
    if (stray) throw stray.error(unknownName('key', stray.name, keys, `there are: ${keys.join(', ')}`).message);
    return Object.fromEntries(entries.map((entry) => [entry.name, entry])) as Partial<Record<Key, YamlValue>>;
  }

  /** For the `version` of a file. */
  requireVersion(supported: number): void {
    if (Number(this.text()) === supported) return;
    throw this.error(`this release reads version ${supported} of the format, not ${this.text()}; upgrade Hartmesh`);
  }
}
