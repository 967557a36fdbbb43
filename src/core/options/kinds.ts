import { closest, distance } from 'fastest-levenshtein';
import { messageOf, usageError } from '../errors';

/** One option: how it is parsed, shown in help, and described to editors. */
export interface Option<Given, Parsed> {
  readonly about: string;
  readonly shape: 'flag' | 'text' | 'number' | 'list' | 'pairs';
  readonly choices?: readonly string[];
  /** The default, as a user would write it. */
  readonly fallback?: Given;
  /** Throws an `Error` whose message continues "option_name …". */
  parse(value: unknown): Parsed;
}

export function didYouMean(word: string, known: readonly string[]): string {
  const lowered = known.map((candidate) => candidate.toLowerCase());
  const nearest = closest(word.toLowerCase(), lowered);
  if (nearest === undefined || distance(word.toLowerCase(), nearest) > Math.max(2, word.length / 2)) return '';
  return ` Did you mean ${known[lowered.indexOf(nearest)]}?`;
}

function asText(value: unknown): string {
  if (typeof value === 'string') return value;
  if (typeof value === 'number' || typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  throw new Error(Array.isArray(value) ? 'takes one value, not several.' : 'takes text.');
}

export function withDefault<Given, Parsed>(
  fallback: NoInfer<Given>,
  option: Option<Given, Parsed>,
): Option<Given, Parsed> & { fallback: Given } {
  return { ...option, fallback };
}

export function text(about: string): Option<string, string> {
  return parsedText(about, (value) => {
    if (value === '') throw new Error('is empty.');
    return value;
  });
}

export function parsedText<Parsed, Given = string>(
  about: string,
  parse: (value: string) => Parsed,
): Option<Given, Parsed> {
  return { about, shape: 'text', parse: (value) => parse(asText(value)) };
}

export function choice<const Value extends string, const Alias extends string = never>(
  about: string,
  values: readonly Value[],
  aliases?: Record<Alias, NoInfer<Value>>,
): Option<Value | Alias, Value> {
  const choices = [...values, ...Object.keys(aliases ?? {})];
  const parse = (given: unknown): Value => {
    const word = asText(given);
    const found = choices.find((known) => known.toLowerCase() === word.toLowerCase());
    if (!found) throw new Error(`cannot be "${word}": it is one of ${choices.join(', ')}.${didYouMean(word, choices)}`);
    return aliases?.[found as Alias] ?? (found as Value);
  };
  return { about, shape: 'text', choices, parse };
}

export function flag(about: string): Option<boolean | 'on' | 'off', boolean> {
  const parse = (given: unknown): boolean => {
    const word = asText(given);
    if (/^(true|on|yes|1|enabled)$/i.test(word)) return true;
    if (/^(false|off|no|0|disabled)$/i.test(word)) return false;
    throw new Error(`cannot be "${word}": it is on or off.`);
  };
  return { about, shape: 'flag', parse };
}

function quantity<Given>(about: string, units: Record<string, number>, example: string): Option<Given, number> {
  const option = parsedText<number, Given>(about, (value) => {
    const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z%]*)$/i.exec(value) ?? [];
    if (amount === undefined || !Object.hasOwn(units, unit.toLowerCase())) {
      throw new Error(`cannot be "${value}": write it like ${example}.`);
    }
    return Number(amount) * units[unit.toLowerCase()]!;
  });
  return { ...option, shape: 'number' };
}

export function checked<Given>(option: Option<Given, number>, holds: (value: number) => boolean, rule: string) {
  const parse = (given: unknown): number => {
    const value = option.parse(given);
    if (!holds(value)) throw new Error(rule);
    return value;
  };
  return { ...option, parse };
}

export const count = (about: string): Option<number, number> =>
  checked(quantity<number>(about, { '': 1 }, '100'), Number.isInteger, 'is a whole number.');

/** From 0 to 1. */
export const share = (about: string): Option<number | string, number> =>
  checked(
    quantity<number | string>(about, { '': 1, '%': 0.01 }, '0.05 or 5%'),
    (n) => n <= 1,
    'is at most 1, or 100%.',
  );

/** In bytes. */
export const size = (about: string): Option<number | string, number> =>
  quantity(about, { '': 1, b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30, tb: 2 ** 40 }, '64MB');

/** In seconds. */
export const duration = (about: string): Option<number | string, number> =>
  quantity(about, { '': 1, ms: 0.001, s: 1, m: 60, h: 3600, d: 86_400 }, '30s, 10m, 26h or 2d');

/** Given once or many times. */
export function repeated<Parsed>(
  about: string,
  parse: (item: string) => Parsed[],
): Option<string | readonly string[], Parsed[]> {
  return { about, shape: 'list', parse: (value) => [value].flat().flatMap((item) => parse(asText(item))) };
}

/** Names, repeated or joined by commas. */
export const names = (about: string): Option<string | readonly string[], string[]> =>
  repeated(about, (item) => item.split(',').flatMap((name) => name.trim() || []));

/** `key=value` texts, or an object. */
export function pairs(
  about: string,
  separator: string,
  example: string,
): Option<string | readonly string[] | Readonly<Record<string, string>>, Map<string, string>> {
  const split = (item: unknown): [string, string][] => {
    if (typeof item === 'object' && item !== null) return Object.entries(item).map(([k, v]) => [k, asText(v)]);
    const pair = asText(item);
    const at = pair.indexOf(separator);
    const [key, value] = [pair.slice(0, at).trim(), pair.slice(at + 1).trim()];
    if (at < 0 || !key || !value) throw new Error(`cannot be "${pair}": write it like "${example}".`);
    return [[key, value]];
  };
  const parse = (given: unknown): Map<string, string> => {
    const parsed = new Map<string, string>();
    for (const [key, value] of [given].flat().flatMap(split)) {
      if (parsed.has(key)) throw new Error(`has "${key}" twice.`);
      parsed.set(key, value);
    }
    return parsed;
  };
  return { about, shape: 'pairs', parse };
}

export type Definitions = Record<string, Option<unknown, unknown>>;

/** Options as a user writes them. */
export type Given<D extends Definitions> = { [Name in keyof D]?: Exclude<D[Name]['fallback'], undefined> };

/** Options after parsing: those with a default are always there. */
export type Parsed<D extends Definitions> = {
  [Name in keyof D]: ReturnType<D[Name]['parse']> | (D[Name] extends { fallback: unknown } ? never : undefined);
};

export function parseOptions<D extends Definitions>(definitions: D, given: object = {}): Parsed<D> {
  for (const name of Object.keys(given)) {
    if (!Object.hasOwn(definitions, name)) {
      throw usageError(`There is no option ${name}.${didYouMean(name, Object.keys(definitions))}`);
    }
  }
  const parsed: Record<string, unknown> = {};
  for (const [name, option] of Object.entries(definitions)) {
    const value = (given as Record<string, unknown>)[name] ?? option.fallback;
    parsed[name] = value === undefined ? undefined : parsing(name, () => option.parse(value));
  }
  return parsed as Parsed<D>;
}

/** What the parser throws becomes a usage error, whose message continues `subject`. */
export function parsing<T>(subject: string, parse: () => T): T {
  try {
    return parse();
  } catch (error) {
    throw usageError(`${subject} ${messageOf(error)}`);
  }
}

/** Those of the given options that have a definition here. */
export const pickOptions = (definitions: object, given: object): Record<string, unknown> =>
  Object.fromEntries(Object.entries(given).filter(([name]) => name in definitions));

export const omitOptions = (definitions: object, given: object): Record<string, unknown> =>
  Object.fromEntries(Object.entries(given).filter(([name]) => !(name in definitions)));
