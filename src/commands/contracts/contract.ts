import type { Catalog } from '../../core/catalog';
import { quietly, usageError } from '../../core/errors';
import { choice, flag, type Parsed, parsedText, repeated, text } from '../../core/options/kinds';
import { DRIFT_OPTIONS, EXPECTATION_OPTIONS, type Settings } from '../../core/options/loading';
import type { Column, Dialect, Table } from '../../core/target/dialect';
import { parseType } from '../../core/values/hints';
import { appliesTo, parseAsNamed } from '../../core/values/parse-as';
import { type ColumnType, formatType, sameType } from '../../core/values/types';
import { withinLimits } from '../../plan/inference';
import { METADATA_NAMES } from '../../plan/own-columns';
import type { ContractColumn } from '../../plan/plan';
import { type Item, YamlFile } from './yaml-file';

/** The options of a load that a contract can carry. */
export const RULE_OPTIONS = { rename: DRIFT_OPTIONS.rename, ...EXPECTATION_OPTIONS };
export const RULE_NAMES = Object.keys(RULE_OPTIONS) as (keyof ContractRules)[];

export type ContractRules = Parsed<typeof RULE_OPTIONS>;

const TABLE = text('The table that the contract was written for.');

const TERM_OPTIONS = {
  type: parsedText('A type as schema_hints spells it.', parseType),
  native_type: text('Instead of type: one that only the target has, in its own SQL.'),
  required: flag('Whether every row must have a value.'),
  sources: repeated('The names under which sources send it.', (name) => [name]),
  date_order: choice('The order of day, month and year in its sources.', ['dmy', 'mdy', 'ymd']),
  decimal_mark: choice('The decimal mark in its sources.', ['dot', 'comma']),
  parse_as: parsedText('The format of its sources, as parse_as spells it.', (name) => parseAsNamed(name)?.name),
  description: text('For people.'),
};

export interface Term
  extends ContractColumn, Pick<Parsed<typeof TERM_OPTIONS>, 'date_order' | 'decimal_mark' | 'parse_as'> {}

export interface Contract {
  table: string | undefined;
  columns: Term[];
  rules: ContractRules;
}

export function readContract(path: string): Contract {
  const file = new YamlFile(path, 'To write a contract from a table: driftload schema export --table NAME');
  const entries = file.entries(file.root, 'A contract', ['table', 'description', 'columns', ...RULE_NAMES]);
  const listed = entries.get('columns') ?? { line: file.root.line, value: new Map() };
  if (listed.value instanceof Map && listed.value.size === 0) {
    file.fault(listed, 'A contract needs columns, with a line such as "id: bigint" for each.');
  }

  const columns: Term[] = [];
  const owners = new Map<string, string>();
  const claim = (key: string, name: string) => owners.get(key) ?? (owners.set(key, name) && name);
  for (const [name, item] of file.entries(listed, 'columns')) {
    const column = readColumn(file, name, item);
    const twin = claim(`column ${name.toLowerCase()}`, name);
    if (twin !== name) file.fault(item, `${name} differs from ${twin} only by case, which not every target allows.`);
    for (const source of column?.sources ?? []) {
      const owner = claim(`source ${source}`, name);
      if (owner !== name) file.fault(item, `The source name ${source} fills both ${owner} and ${name}. Keep one.`);
    }
    if (column) columns.push(column);
  }

  const rules = Object.fromEntries(RULE_NAMES.map((name) => [name, file.option(entries, name, RULE_OPTIONS[name])]));
  const table = file.option(entries, 'table', TABLE);
  file.assertSound();
  return { table, columns, rules: rules as ContractRules };
}

function readColumn(file: YamlFile, name: string, item: Item): Term | undefined {
  if (name === '') return file.fault(item, 'A column needs a name.');
  const entries =
    item.value instanceof Map
      ? file.entries(item, `The column ${name}`, Object.keys(TERM_OPTIONS))
      : new Map(item.value ? [['type', item]] : []);
  if (!entries.get('type')?.value === !entries.get('native_type')?.value) {
    return file.fault(item, `The column ${name} needs one type, such as text, bigint or decimal(12,2).`);
  }
  const native = file.option(entries, 'native_type', TERM_OPTIONS.native_type);
  const type = native ? ({ kind: 'opaque', native } as const) : file.option(entries, 'type', TERM_OPTIONS.type);
  const terms = {
    required: file.option(entries, 'required', TERM_OPTIONS.required) ?? false,
    sources: file.option(entries, 'sources', TERM_OPTIONS.sources) ?? [],
    date_order: file.option(entries, 'date_order', TERM_OPTIONS.date_order),
    decimal_mark: file.option(entries, 'decimal_mark', TERM_OPTIONS.decimal_mark),
    parse_as: file.option(entries, 'parse_as', TERM_OPTIONS.parse_as),
  };
  if (type && terms.parse_as && !appliesTo(parseAsNamed(terms.parse_as), type))
    return file.fault(
      item,
      `The column ${name} is ${formatType(type)}, which parse_as ${terms.parse_as} does not give.`,
    );
  return type && { name, type, ...terms };
}

/** Without a catalog to ask, names this unusual are taken to be the loader's. */
const OWN_NAMES = new Set([DRIFT_OPTIONS.rescued_data_column.fallback, METADATA_NAMES.loadId]);

/** The columns that a contract speaks of: neither the loader's own, nor those that the target computes. */
export const sourceColumns = (table: Table, catalog: Catalog): Column[] =>
  table.columns.filter(({ name, generated }) => {
    const origin = catalog.get(name)?.origin;
    return !generated && (origin ? origin !== 'loader' : !OWN_NAMES.has(name.toLowerCase()));
  });

/** A load's settings with the contract's rules in them. Where both speak of one thing, the contract wins. */
export function bind(settings: Settings, contract: Contract): { settings: Settings; warnings: string[] } {
  const typed = contract.columns.find(({ type }) => type.kind !== 'text');
  if (settings.landing === 'varchar' && typed) {
    throw usageError(
      `landing=varchar makes ${typed.name} text, and the contract types it. Give the contract to standardize instead.`,
    );
  }
  const { rules, overruled } = joinRules(settings, contract.rules);
  const perColumn = <Value>(given: Map<string, Value> | undefined, of: (column: Term) => Value | undefined) => {
    const stated = contract.columns.filter(of).map((column) => [column.name, of(column)!] as const);
    return stated.length > 0 ? new Map([...(given ?? []), ...stated]) : given;
  };
  const date_order = perColumn(settings.date_order, (column) => column.date_order);
  const decimal_mark = perColumn(settings.decimal_mark, (column) => column.decimal_mark);
  const parse_as = perColumn(settings.parse_as, (column) => column.parse_as);
  return {
    settings: { ...settings, ...rules, date_order, decimal_mark, parse_as },
    warnings: overruled.map((rule) => `The option ${rule} is ignored: the contract has another rule of that name.`),
  };
}

export function joinRules(
  given: ContractRules,
  contracted: ContractRules,
): { rules: ContractRules; overruled: string[] } {
  const overruled: string[] = [];
  const joined = RULE_NAMES.map((option) => {
    // An expectation has one name, whatever its action.
    const related = RULE_NAMES.filter((other) => (other === 'rename') === (option === 'rename'));
    const kept = [...(given[option] ?? [])].filter(([name, rule]) => {
      if (!related.some((other) => contracted[other]?.has(name))) return true;
      if (contracted[option]?.get(name) !== rule) overruled.push(`${option} ${name}`);
      return false;
    });
    const all = new Map([...(contracted[option] ?? []), ...kept]);
    return [option, all.size > 0 ? all : undefined];
  });
  return { rules: Object.fromEntries(joined) as ContractRules, overruled };
}

const PLAIN_TYPES = ['bigint', 'decimal', 'text', 'binary', 'time', 'timestamp', 'timestamptz'].map(parseType);

/** Leaves out the sizes that are only this target's defaults: `varchar(16777216)` is Snowflake's way to say `text`. */
export function portableType(type: ColumnType, dialect: Dialect): ColumnType {
  const limits = { maxDecimalDigits: dialect.capabilities.maxDecimalDigits, coercion: 'lossless' } as const;
  return PLAIN_TYPES.find((plain) => sameType(dialect.storedType(withinLimits(plain, [], limits)!), type)) ?? type;
}

/** Whether a contract can give it as `type`. */
export function isNeutral(type: ColumnType): boolean {
  return !('native' in type) && quietly(() => sameType(parseType(formatType(type)), type)) === true;
}
