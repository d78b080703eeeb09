// The kinds of value that a setting can have. Each accepts what a person would type as well as a JSON value.

export interface Setting<Value> {
  readonly default: Value;
  readonly description: string;
  /** What it takes, as the end of "must be …". */
  readonly accepts: string;
  /** Nothing if the value is not acceptable. */
  parse(value: string): Value | undefined;
}

const DECIMAL = /^[+-]?(\d+(_\d+)*\.?\d*|\.\d+)(e[+-]?\d+)?$|^0x[\da-f]+$/i;

export function parseNumber(text: string): number | undefined {
  return DECIMAL.test(text) ? Number(text.replaceAll('_', '')) : undefined;
}

function within(value: number | undefined, min: number, max: number): number | undefined {
  return value !== undefined && value >= min && value <= max ? value : undefined;
}

export function real(initial: number, min: number, max: number, description: string): Setting<number> {
  return {
    default: initial,
    description,
    accepts: `a number from ${min} to ${max}`,
    parse: (text) => within(parseNumber(text), min, max),
  };
}

export function integer(initial: number, min: number, max: number, description: string): Setting<number> {
  const parse = (text: string): number | undefined => {
    const value = within(parseNumber(text), min, max);
    return Number.isInteger(value) ? value : undefined;
  };
  return { default: initial, description, accepts: `a whole number from ${min} to ${max}`, parse };
}

export const KiB = 1024;
export const MiB = 1024 * KiB;
export const GiB = 1024 * MiB;

export function showSize(bytes: number): string {
  const [unit, name] = (
    [
      [GiB, 'GiB'],
      [MiB, 'MiB'],
      [KiB, 'KiB'],
    ] as const
  ).find(([unit]) => bytes % unit === 0) ?? [1, 'B'];
  return `${bytes / unit} ${name}`;
}

/** As architects write them, KB and KiB are both 1,024 bytes. */
export function size(initial: number, min: number, max: number, description: string): Setting<number> {
  const parse = (text: string): number | undefined => {
    const [, digits = '', prefix = ''] = /^(0x[\da-f]+|[\d._]+)\s*(?:([kmg])i?)?b?$/i.exec(text) ?? [];
    const bytes = (parseNumber(digits) ?? Number.NaN) * KiB ** (prefix ? 1 + 'kmg'.indexOf(prefix.toLowerCase()) : 0);
    return Number.isInteger(bytes) ? within(bytes, min, max) : undefined;
  };
  return { default: initial, description, accepts: `a size from ${showSize(min)} to ${showSize(max)}`, parse };
}

/** YAML and JSON write on and off as true and false. */
function switchWord(text: string): string {
  const word = text.toLowerCase();
  return word === 'true' ? 'on' : word === 'false' ? 'off' : word;
}

export function choice<const Word extends string>(
  words: readonly [Word, ...Word[]],
  description: string,
): Setting<Word> {
  const parse = (text: string): Word | undefined => words.find((word) => word === switchWord(text));
  return { default: words[0], description, accepts: words.join(' or '), parse };
}

export function word(initial: string, accepts: string, description: string): Setting<string> {
  return { default: initial, description, accepts, parse: (text) => text.toLowerCase() || undefined };
}

function orWord<const Word extends string>(extra: Word, setting: Setting<number>): Setting<number | Word> {
  return {
    ...setting,
    accepts: `${setting.accepts}, or ${extra}`,
    parse: (text) => (text.toLowerCase() === extra ? extra : setting.parse(text)),
  };
}

export const orUnbounded = (setting: Setting<number>): Setting<number | 'unbounded'> => orWord('unbounded', setting);

export const unboundedOr = (setting: Setting<number>): Setting<number | 'unbounded'> => ({
  ...orUnbounded(setting),
  default: 'unbounded',
});

/** Off by default. A number turns it on, and says how much. */
export function switchOrAmount(max: number, description: string): Setting<'off' | 'on' | number> {
  const [words, amount] = [choice(['off', 'on'], description), integer(0, 0, max, description)];
  return {
    ...words,
    accepts: `off, on, or ${amount.accepts}`,
    parse: (text) => words.parse(text) ?? amount.parse(text),
  };
}

export const orAuto = (setting: Setting<number>): Setting<number | 'auto'> => ({
  ...orWord('auto', setting),
  default: 'auto',
});

/** A whole number that by default follows from other settings. */
export function automatic(min: number, max: number, description: string): Setting<number | 'auto'> {
  return orAuto(integer(min, min, max, description));
}
