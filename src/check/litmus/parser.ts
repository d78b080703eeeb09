// herd's format for RISC-V: a header, the initial state, the program, and what to observe.
import { parseInteger, parseRegister } from '../../isa/assembler.ts';
import { CODE_ADDRESS, CODE_BYTES } from '../testbed.ts';
import {
  addressOf,
  asType,
  type LitmusTest,
  type Location,
  type Proposition,
  Refusal,
  type Thread,
  type ValueType,
  type Variable,
} from './litmus-test.ts';
import { parseProgram } from './program.ts';
import { Scanner } from './scanner.ts';

const MAX_LOCATIONS = 64;
const MAX_NESTING = 200;
const TYPE = /(?:(?:volatile|const)\s+)*(?:(u?)int(8|16|32|64|ptr)_t|(?:(unsigned)\s+)?(char|short|int|long))\b/y;
const TYPE_BYTES: Readonly<Record<string, number>> = { char: 1, short: 2, int: 4, long: 8, ptr: 8 };
const POINTER: ValueType = { bytes: 8, signed: true };
const AFTER_PROGRAM = /(locations|filter|exists|forall)\b|~\s*exists\b/y;

type Target = { readonly key: string; readonly offset: number } & (
  | { readonly thread: number; readonly register: number }
  | { readonly location: number }
);

class Parser {
  private readonly locations: Location[] = [];
  private readonly variables: Variable[] = [];
  private readonly shown = new Set<number>();
  private readonly types = new Map<string, ValueType>();
  private threads: Thread[] = [];
  private nesting = 0;

  constructor(private readonly scanner: Scanner) {}

  parse(): LitmusTest {
    const { scanner } = this;
    const name = this.header();
    const initialisers = this.initialState();
    this.threads = parseProgram(scanner, AFTER_PROGRAM);
    for (const initialise of initialisers) initialise();
    let filter: Proposition = () => true;
    for (
      let clause = scanner.accept(/(locations|filter)\b/y);
      clause;
      clause = scanner.accept(/(locations|filter)\b/y)
    ) {
      if (clause[0] === 'filter') filter = this.disjunction(false);
      else this.listedLocations();
    }
    const start = scanner.skipSpace();
    if (!scanner.atEnd) scanner.expect(/(exists|forall|~\s*exists)\b/y, 'exists, ~exists or forall');
    const proposition = start === scanner.offset ? () => true : this.disjunction(true);
    const condition = scanner.text.slice(start, scanner.offset).replace(/\s+/g, ' ').trim() || 'forall true';
    // herd passes over what stands between << and >>.
    scanner.expect(/;?\s*(<<[\s\S]*>>\s*)?$/y, '/\\, \\/ or the end of the file');
    const { locations, threads, variables } = this;
    const rank = (index: number): number => {
      const variable = variables[index];
      return 'thread' in variable ? 32 * variable.thread + variable.register : Number.MAX_SAFE_INTEGER;
    };
    const shown = [...this.shown].sort((a, b) => rank(a) - rank(b) || (variables[a].key < variables[b].key ? -1 : 1));
    return { name, locations, threads, variables, shown, filter, proposition, condition };
  }

  private header(): string {
    const { scanner } = this;
    scanner.expect(/RISCV\b/y, 'RISCV and the test’s name (other architectures are not supported)');
    const [name] = scanner.expect(/[^\s{]+/y, 'the test’s name');
    while (!scanner.peek(/\{/y)) scanner.expect(/"[^"]*"|[\w-]+[ \t]*=.*|\([^\n{]*\)/y, '{ and the initial state');
    return name;
  }

  /** Values may name labels, so they are worked out once the program has been read. */
  private initialState(): (() => void)[] {
    const { scanner } = this;
    const initialisers: (() => void)[] = [];
    scanner.expect(/\{/y, '{');
    while (!scanner.accept(/\}\s*;?/y)) {
      if (scanner.accept(/;/y)) continue;
      const type = this.type();
      const target = this.target();
      if (scanner.peek(/\[/y)) throw new Refusal('it declares an array, and mixed-size tests are not supported');
      if (type) this.types.set(target.key, type);
      if (type && 'location' in target) this.locations[target.location].type = type;
      const value = scanner.accept(/=/y) ? this.value() : undefined;
      initialisers.push(() => {
        this.requireThread(target);
        if (value === undefined) return;
        if ('location' in target) this.locations[target.location].initial = value();
        else if (target.register !== 0) this.threads[target.thread].registers[target.register] = value();
      });
      if (!scanner.peek(/\}/y)) scanner.expect(/;/y, '; or }');
    }
    return initialisers;
  }

  private type(): ValueType | undefined {
    const match = this.scanner.accept(TYPE);
    if (!match) return undefined;
    if (this.scanner.accept(/\*[\s*]*/y)) return POINTER;
    const [, u, bits, unsigned, word] = match;
    return { bytes: TYPE_BYTES[word ?? bits] ?? Number(bits) / 8, signed: !u && !unsigned };
  }

  private location(name: string): number {
    const known = this.locations.findIndex((location) => location.name === name);
    if (known >= 0) return known;
    if (this.locations.length === MAX_LOCATIONS)
      throw this.scanner.error(`a test may have ${MAX_LOCATIONS} locations at most`);
    return this.locations.push({ name, type: undefined, initial: 0n }) - 1;
  }

  private target(): Target {
    const { scanner } = this;
    const offset = scanner.skipSpace();
    const [, thread, registerName, bracketed, bare] = scanner.expect(
      /P?(\d+)\s*:\s*(\w+)|\[\s*([a-z_]\w*)\s*\]|([a-z_]\w*)/iy,
      'a register such as 0:x5, or a location',
    );
    if (thread === undefined) return { key: bracketed ?? bare, offset, location: this.location(bracketed ?? bare) };
    const register = parseRegister(registerName);
    if (register === undefined)
      throw scanner.error(
        `"${registerName}" is no register; write x0 to x31, or a name such as a0`,
        scanner.offset - registerName.length,
      );
    return { key: `${Number(thread)}:x${register}`, offset, thread: Number(thread), register };
  }

  private requireThread(target: Target): void {
    if (!('thread' in target) || target.thread < this.threads.length) return;
    throw this.scanner.error(
      `there is no thread ${target.thread}; the last is ${this.threads.length - 1}`,
      target.offset,
    );
  }

  private value(): () => bigint {
    const { scanner } = this;
    const offset = scanner.skipSpace();
    const [, thread, label, number, name] = scanner.expect(
      /P?(\d+):([a-z_]\w*)|(-?(?:0x[\da-f]+|\d+))\b|&?\s*([a-z_]\w*)/iy,
      'a number or a location',
    );
    const constant = label === undefined ? (parseInteger(number ?? '') ?? addressOf(this.location(name))) : undefined;
    return () => {
      if (constant !== undefined) return constant;
      const index = this.threads[Number(thread)]?.labels.get(label);
      if (index === undefined) throw scanner.error(`thread ${thread} has no label "${label}"; define it`, offset);
      return BigInt(CODE_ADDRESS + Number(thread) * CODE_BYTES + 4 * index);
    };
  }

  private variable(isShown: boolean): number {
    const target = this.target();
    this.requireThread(target);
    let index = this.variables.findIndex(({ key }) => key === target.key);
    if (index < 0) index = this.variables.push({ ...target, type: this.types.get(target.key) }) - 1;
    if (isShown) this.shown.add(index);
    return index;
  }

  private listedLocations(): void {
    const { scanner } = this;
    scanner.expect(/\[/y, '[');
    while (!scanner.accept(/\]/y)) {
      this.variable(true);
      scanner.accept(/\*/y);
      if (!scanner.peek(/\]/y)) scanner.expect(/;/y, '; or ]');
    }
  }

  private disjunction(isShown: boolean): Proposition {
    const terms = [this.conjunction(isShown)];
    while (this.scanner.accept(/\\\//y)) terms.push(this.conjunction(isShown));
    return (values) => terms.some((term) => term(values));
  }

  private conjunction(isShown: boolean): Proposition {
    const factors = [this.factor(isShown)];
    while (this.scanner.accept(/\/\\/y)) factors.push(this.factor(isShown));
    return (values) => factors.every((factor) => factor(values));
  }

  private factor(isShown: boolean): Proposition {
    const { scanner } = this;
    const opening = scanner.accept(/\(|~|not\b/y);
    if (opening) {
      if (++this.nesting > MAX_NESTING) throw scanner.error('the condition nests too deeply; simplify it');
      const inner = opening[0] === '(' ? this.disjunction(isShown) : this.factor(isShown);
      this.nesting--;
      if (opening[0] !== '(') return (values) => !inner(values);
      scanner.expect(/\)/y, '/\\, \\/ or )');
      return inner;
    }
    const truth = scanner.accept(/(true|false)\b/y);
    if (truth) return () => truth[0] === 'true';
    const index = this.variable(isShown);
    const [operator] = scanner.expect(/==?|!=|<>/y, '=');
    const wanted = asType(this.value()(), this.variables[index].type);
    return (values) => (values[index] === wanted) === operator.startsWith('=');
  }
}

export function parseLitmus(file: string, text: string): LitmusTest {
  return new Parser(new Scanner(file, text)).parse();
}
