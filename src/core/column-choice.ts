import { createHash, createHmac } from 'node:crypto';
import { usageError } from './errors';
import { fold, snake, symbolsOf } from './names';
import type { Settings } from './options/loading';
import { Regex } from './options/regex';

/** Letters that no name has, which carry a glob's wildcards through `fold`. */
const [ANY_FOLDERS, ANY, ONE] = ['\u{13000}', '\u{13001}', '\u{13002}'];
const WILDCARD = new RegExp(`[${ANY_FOLDERS}${ANY}${ONE}]`, 'u');
const MOST_CACHED = 10_000;

const formsOf = (name: string) => [...new Set([fold(name), snake(name)])];

/** A name, a nested path or a glob. It ignores case and punctuation, so that a respelt secret stays one. */
class NamePattern {
  hasMatched = false;
  readonly #forms: string[];
  readonly #glob: Regex | undefined;

  constructor(readonly source: string) {
    const marked = source
      .replace(/\*\*\./g, ANY_FOLDERS)
      .replace(/\*+/g, ANY)
      .replaceAll('?', ONE);
    this.#forms = formsOf(marked);
    const pattern = this.#forms
      .join('|')
      .replaceAll(ANY_FOLDERS, '(?:.*_)?')
      .replaceAll(ANY, '.*')
      .replaceAll(ONE, '.');
    if (WILDCARD.test(marked)) this.#glob = new Regex(`^(?:${pattern})$`);
  }

  matches(path: string): boolean {
    const isAlike = (form: string) => (this.#glob ? this.#glob.test(form) : form !== '' && this.#forms.includes(form));
    // `Discount $` is not `Discount %`.
    const hasSymbols = ['', symbolsOf(path)].includes(symbolsOf(this.source));
    const matches = path === this.source || (hasSymbols && formsOf(path).some(isAlike));
    this.hasMatched ||= matches;
    return matches;
  }

  mayMatchInside(path: string): boolean {
    return this.#forms.some((form) => {
      const [start, rest] = form.split(WILDCARD) as [string, string?];
      const prefixes = formsOf(path).map((name) => `${name.replace(/_$/, '')}_`);
      return prefixes.some((prefix) => start.startsWith(prefix) || (rest !== undefined && prefix.startsWith(start)));
    });
  }
}

/** `inspect`: some part of a nested value may have another fate. `search`: only some part of it may be selected. */
export type Fate = 'keep' | 'inspect' | 'search' | 'exclude' | 'hash' | 'null';

export interface Ruling {
  fate: Fate;
  /** The name or glob that excludes or masks it. */
  by?: string;
}

type Choices = Partial<Pick<Settings, 'select' | 'exclude' | 'mask' | 'mask_key'>>;

/** What `select`, `exclude` and `mask` do to each field, and to each path inside one. */
export class ColumnChoice {
  readonly isActive: boolean;
  readonly #patterns: Record<'select' | 'exclude' | 'hash' | 'null', NamePattern[]>;
  readonly #rulings = new Map<string, Ruling>();
  readonly #earlier = new Map<string, NamePattern>();

  /**
   * @param columns source names, each with a column that it fills. What is said of the column holds for the name.
   * @param needsKey earlier hashes were made with a `mask_key`
   */
  constructor(
    private readonly choices: Choices,
    columns: readonly (readonly [source: string, column: string])[] = [],
    private readonly needsKey = false,
  ) {
    const masked = (how: string) => [...(choices.mask ?? [])].flatMap(([name, is]) => (is === how ? name : []));
    const patternsOf = (names: readonly string[] = []) => {
      const sources = names.flatMap((name) => {
        const pattern = new NamePattern(name);
        return columns.flatMap(([source, column]) =>
          pattern.matches(column) && !pattern.matches(source) ? source : [],
        );
      });
      const [own, implied] = [names, sources].map((some) => some.map((name) => new NamePattern(name)));
      return [...own!, ...implied!];
    };
    const [select, exclude] = [patternsOf(choices.select), patternsOf(choices.exclude)];
    this.#patterns = { select, exclude, hash: patternsOf(masked('hash')), null: patternsOf(masked('null')) };
    this.isActive = Object.values(this.#patterns).some((patterns) => patterns.length > 0);
  }

  /** The names and globs that it hashes. */
  get hashed(): string[] {
    return this.#patterns.hash.map(({ source }) => source);
  }

  /**
   * @param paths the names of one value
   * @param isSelected it lies in a value that is
   * @param hashed what an earlier load has hashed already
   */
  ruleOn(paths: readonly string[], isSelected = false, hashed: readonly string[] = []): Ruling {
    const key = `${isSelected} ${paths.join('\0')}`;
    if (this.#rulings.size >= MOST_CACHED) this.#rulings.clear();
    const ruling = this.#rulings.get(key) ?? this.#rulings.set(key, this.#rule(paths, isSelected)).get(key)!;
    const isHashed = (name: string) => {
      const pattern = this.#earlier.get(name) ?? this.#earlier.set(name, new NamePattern(name)).get(name)!;
      return paths.some((path) => pattern.matches(path));
    };
    return ruling.fate === 'hash' && hashed.some(isHashed) ? { fate: 'keep' } : ruling;
  }

  /** Whether a column with these names is not to be filled. */
  leavesOut(names: readonly string[]): boolean {
    return this.isActive && this.ruleOn(names).fate === 'exclude';
  }

  /** Whether a value has had this name, or another that fills the same column. */
  hasMet(name: string, columns: readonly (readonly [string, string])[]): boolean {
    const pattern = new NamePattern(name);
    const names = [name, ...columns.flatMap(([source, column]) => (pattern.matches(column) ? source : []))];
    return Object.values(this.#patterns).some((all) => all.some((it) => it.hasMatched && names.includes(it.source)));
  }

  hash(text: string): string {
    const { mask_key: key } = this.choices;
    if (key === undefined && this.needsKey)
      throw usageError(
        "This table's hashes were made with a mask_key, and others would not match them. Give that key.",
      );
    return (key === undefined ? createHash('sha256') : createHmac('sha256', key)).update(text).digest('hex');
  }

  #rule(paths: readonly string[], isInSelected: boolean): Ruling {
    const { select, exclude, hash, null: nulled } = this.#patterns;
    // Each is asked, so that each knows whether it has matched.
    const find = (patterns: NamePattern[]) =>
      patterns.filter((it) => paths.some((path) => it.matches(path)))[0]?.source;
    const reach = (patterns: NamePattern[]) => patterns.some((it) => paths.some((path) => it.mayMatchInside(path)));
    const [selectedBy, excludedBy, nulledBy, hashedBy] = [select, exclude, nulled, hash].map(find);
    const isSelected = isInSelected || select.length === 0 || selectedBy !== undefined;
    const maskedBy = nulledBy ?? hashedBy;

    if (excludedBy !== undefined) return { fate: 'exclude', by: excludedBy };
    if (!isSelected) return { fate: reach(select) && maskedBy === undefined ? 'search' : 'exclude' };
    if (maskedBy !== undefined) return { fate: nulledBy === undefined ? 'hash' : 'null', by: maskedBy };
    return { fate: reach([...exclude, ...hash, ...nulled]) ? 'inspect' : 'keep' };
  }
}
