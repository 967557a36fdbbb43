import { type ColumnType, formatType, JSON_TYPE, TYPE_NAMES } from './types';

/** The declared type of a column, or of a path inside one. Containers are json. */
export interface Hint {
  name: string;
  type: ColumnType;
  container?: 'array' | 'map' | 'struct';
  required?: boolean;
  /** By lower-case name. An array has `element`; a map has `key` and `value`. */
  children: Map<string, Hint>;
}

const TYPES = new Map(TYPE_NAMES.flatMap(([names, type]) => names.split(' ').map((name) => [name, type] as const)));

/** Parses Spark's DDL format: "age INT, address.zip STRING, tags ARRAY<STRING>". */
export function parseHints(ddl: string, into = new Map<string, Hint>()): Map<string, Hint> {
  const reader = new DdlReader(ddl);
  reader.entries(into);
  reader.expect(/$/y, 'a comma');
  return into;
}

/** The text that `parseHints` reads as these. */
export function formatHints(hints: Iterable<Hint>, prefix = ''): string {
  const typeOf = ({ type, container, children }: Hint): string => {
    if (!container) return formatType(type);
    return `${container}<${container === 'struct' ? formatHints(children.values()) : [...children.values()].map(typeOf).join(', ')}>`;
  };
  const entries = [...hints].map((hint) => {
    const path = `${prefix}\`${hint.name.replaceAll('`', '``')}\``;
    if (!hint.container && hint.children.size > 0) return formatHints(hint.children.values(), `${path}.`);
    return `${path} ${typeOf(hint)}${hint.required ? ' NOT NULL' : ''}`;
  });
  return entries.join(', ');
}

export function parseType(ddl: string): ColumnType {
  const reader = new DdlReader(ddl);
  const { type } = reader.hint('');
  reader.expect(/$/y, 'the end');
  return type;
}

class DdlReader {
  #at = 0;

  constructor(private readonly text: string) {}

  entries(into: Map<string, Hint>): void {
    do {
      let siblings = into;
      let name = this.#name();
      while (this.#take(/\./y)) {
        const parent = siblings.get(name.toLowerCase()) ?? { name, type: JSON_TYPE, children: new Map() };
        if (parent.type.kind !== 'json') throw new Error(`gives ${name} both a type and a path inside it.`);
        siblings.set(name.toLowerCase(), parent);
        siblings = parent.children;
        name = this.#name();
      }
      this.#take(/:/y);
      if (siblings.has(name.toLowerCase())) throw new Error(`has ${name} twice.`);
      const hint = this.hint(name);
      siblings.set(name.toLowerCase(), this.#take(/not\s+null\b/iy) ? { ...hint, required: true } : hint);
    } while (this.#take(/,/y));
  }

  hint(name: string): Hint {
    const children = new Map<string, Hint>();
    const container = this.#take(/(?:array|map|struct)(?=\s*<)/iy)?.toLowerCase() as Hint['container'];
    if (!container) return { name, type: this.#scalar(), children };

    this.expect(/</y, '<');
    if (container === 'struct') this.entries(children);
    if (container === 'array') children.set('element', this.hint('element'));
    if (container === 'map') {
      children.set('key', this.hint('key'));
      this.expect(/,/y, 'a comma');
      children.set('value', this.hint('value'));
    }
    this.expect(/>/y, '>');
    return { name, type: JSON_TYPE, container, children };
  }

  expect(pattern: RegExp, what: string): string {
    const found = this.#take(pattern);
    if (found !== undefined) return found;
    const rest = this.text.slice(this.#at);
    throw new Error(`needs ${what} at ${rest ? `"${rest}"` : 'its end'}. Write it like "age INT, address.zip STRING".`);
  }

  #scalar(): ColumnType {
    const word = this.expect(/\w+/y, 'a type');
    const type = TYPES.get(word.toLowerCase());
    if (!type) {
      const known = TYPE_NAMES.map(([names]) => names.split(' ')[0]).filter((name) => name![0] !== 'u');
      throw new Error(`has the unknown type ${word}. Use ${known.join(', ')}, array<>, map<> or struct<>.`);
    }
    const [size, scale = 0] =
      this.#take(/\(\s*\d+\s*(?:,\s*\d+\s*)?\)/y)
        ?.match(/\d+/g)!
        .map(Number) ?? [];
    if (size === undefined) return type;
    if (type.kind === 'decimal' && size > 0 && scale <= size) return { kind: 'decimal', precision: size, scale };
    if (type.kind === 'text' && size > 0) return { kind: 'text', length: size };
    if (type.kind === 'time' || type.kind === 'timestamp' || type.kind === 'timestamptz') {
      return { kind: type.kind, precision: size };
    }
    throw new Error(`gives ${word} a size that it cannot have.`);
  }

  #name(): string {
    const name = this.expect(/`(?:[^`]|``)+`|[^\s.,:<>`]+/y, 'a name');
    return name.startsWith('`') ? name.slice(1, -1).replaceAll('``', '`') : name;
  }

  #take(pattern: RegExp): string | undefined {
    while (/\s/.test(this.text[this.#at] ?? '')) this.#at++;
    pattern.lastIndex = this.#at;
    const found = pattern.exec(this.text)?.[0];
    this.#at += found?.length ?? 0;
    return found;
  }
}
