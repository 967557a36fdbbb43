import { createHash } from 'node:crypto';
import type { Settings } from './options/loading';
import { inTargetCase, type Capabilities } from './target/dialect';

const NOT_LETTER_OR_DIGIT = /[^\p{L}\p{M}\p{N}]+/gu;
/** The loader's temporary tables hold such columns beside the table's. */
const STAGED_NAME = /^_driftload_[a-z0-9_]{0,20}[a-z0-9]$/i;

/** `CO(GT)` → `co_gt`. An underscore that the name itself has at an end stays: `_id`, `Long_`. */
export function fold(name: string): string {
  const text = name.normalize('NFC').toLowerCase();
  return text.replace(NOT_LETTER_OR_DIGIT, (run, at: number) => {
    const isAtEnd = at === 0 || at + run.length === text.length;
    return !isAtEnd || (at === 0 ? text.startsWith('_') : text.endsWith('_')) ? '_' : '';
  });
}

export const snake = (name: string): string =>
  fold(name.replace(/(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, '_'));

/** `B365>2.5` and `B365<2.5` fold alike, and mean opposite things. */
export const symbolsOf = (name: string): string => name.replace(/[^<>=%+#\p{Sc}]/gu, '');

/** Gives names to tables and columns, within what a target allows. */
export class Namer {
  constructor(
    private readonly capabilities: Capabilities,
    private readonly style: Settings['column_names'] = 'fold',
  ) {}

  inTargetCase(name: string): string {
    return inTargetCase(name, this.capabilities);
  }

  /** The name that a source column gets when nothing else wants it. */
  preferred(source: string): string {
    const name = this.#styled(source);
    if (name === '' || Buffer.byteLength(name) > this.capabilities.maxNameBytes) return this.distinct(source);
    const isReserved = STAGED_NAME.test(name) || this.capabilities.reservedColumnNames?.includes(name.toLowerCase());
    return isReserved ? `${name}_` : name;
  }

  /** The name that it gets otherwise. It depends on the source name alone, and so is the same on every load. */
  distinct(source: string): string {
    // So that `odds>2.5` can be told from `odds<2.5`.
    const spelt = this.style === 'keep' ? source : source.replaceAll('>', ' gt ').replaceAll('<', ' lt ');
    return this.#withDigest(this.#styled(spelt) || this.inTargetCase('column'), source, '');
  }

  /** Names for new columns, in the order given. The order does not matter to the result. */
  assign(sources: readonly string[], existing: readonly string[]): string[] {
    const key = (name: string) =>
      this.style === 'keep' && this.capabilities.caseSensitiveNames ? name : name.toLowerCase();
    const taken = new Set(existing.map(key));
    const preferred = sources.map((source) => this.preferred(source));
    const claims = new Map<string, number>();
    for (const name of preferred) claims.set(key(name), (claims.get(key(name)) ?? 0) + 1);

    // Of several that want one name, only the one already spelt that way gets it.
    const wins = preferred.map(
      (name, i) => !taken.has(key(name)) && (claims.get(key(name)) === 1 || sources[i] === key(name)),
    );
    preferred.forEach((name, i) => wins[i] && taken.add(key(name)));
    return sources.map((source, i) => {
      let name = wins[i] ? preferred[i]! : this.distinct(source);
      while (!wins[i] && taken.has(key(name))) name = this.distinct(name);
      taken.add(key(name));
      return name;
    });
  }

  /** `orders` → `orders_quarantine`. */
  companion(table: string, suffix: string): string {
    const ending = this.inTargetCase(suffix);
    const fits = Buffer.byteLength(table + ending) <= this.capabilities.maxNameBytes;
    if (fits) return table + ending;
    const keepsEnding = 2 * Buffer.byteLength(ending) < this.capabilities.maxNameBytes;
    return keepsEnding ? this.#withDigest(table, table, ending) : this.#withDigest(table + ending, table + ending, '');
  }

  #styled(source: string): string {
    if (this.style === 'keep') return source;
    return this.inTargetCase((this.style === 'snake' ? snake(source) : fold(source)).replace(/^(?=\p{N})/u, '_'));
  }

  #withDigest(name: string, source: string, ending: string): string {
    const suffix = this.inTargetCase(digestOf(source)) + ending;
    const characters = [...name].slice(0, this.capabilities.maxNameBytes);
    while (Buffer.byteLength(characters.join('') + suffix) > this.capabilities.maxNameBytes) characters.pop();
    return characters.join('') + suffix;
  }
}

/** What an option that is given per column says of the one with these names. */
export function forColumn<T>(option: ReadonlyMap<string, T> | undefined, names: readonly string[]): T | undefined {
  if (!option) return undefined;
  const folded = names.map(fold);
  return [...option].find(([name]) => name !== '' && folded.includes(fold(name)))?.[1] ?? option.get('');
}

/** A rename may call a field by the name that its column would get: `after_id` for `after.id`. */
export function bySourceName(
  rename: Map<string, string>,
  headers: readonly (readonly string[])[],
): Map<string, string> {
  const complete = new Map(rename);
  for (const [name, column] of rename) {
    for (const header of headers.filter((names) => !names.includes(name))) {
      const [field, other] = header.filter((source) => fold(source) === name || snake(source) === name);
      if (field !== undefined && other === undefined && !complete.has(field)) complete.set(field, column);
    }
  }
  return complete;
}

/** Whether a column could be named after this source name, as opposed to being filled from it by a rename. */
export function isNamedAfter(column: string, source: string): boolean {
  const letters = (name: string) => fold(name).replaceAll('_', '');
  return letters(column) === letters(source) || column.toLowerCase().endsWith(digestOf(source));
}

function digestOf(source: string): string {
  return `_${createHash('sha256').update(source).digest('hex').slice(0, 6)}`;
}

export const namesOf = (items: readonly { name: string }[]): string[] => items.map(({ name }) => name);

/** Alike for the names that any style of `column_names` could give one field. */
export const squeezed = (name: string): string => fold(name).replaceAll('_', '');
