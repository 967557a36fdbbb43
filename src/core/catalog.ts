import type { DecimalMark } from './values/number';
import type { DateOrders } from './values/rules';
import type { DateOrder } from './values/temporal';

/** What has been seen at one place inside a json column. Stored in the catalog: see docs/stored-formats.md. */
export interface PathNode {
  kinds: string[];
  keys?: [string, PathNode][];
  /** The elements of an array. */
  items?: PathNode;
  /** The values of an object whose keys are data. */
  values?: PathNode;
}

/** What the ledger knows of a column and the table cannot tell. Stored as JSON: see docs/stored-formats.md. */
export interface ColumnFacts {
  /** The source names that have filled it, oldest first. */
  sources: string[];
  /** Who chose its type. `loader` marks the rescued and metadata columns. */
  origin: 'inferred' | 'declared' | 'loader';
  /** It has only held NULL, so its type is a placeholder. */
  only_nulls?: boolean;
  /** It is text, though none of its values has been plain text: they were blank, or nearly had a type. */
  provisional?: boolean;
  date_orders?: DateOrders;
  decimal_mark?: DecimalMark | undefined;
  parse_as?: string | undefined;
  /** The sign of its amounts. */
  currency?: string | undefined;
  /** The paths seen inside a json column. */
  paths?: PathNode;
}

/** Its `paths` are shared, since nothing changes them in place. */
export const copyOfFacts = (facts: ColumnFacts): ColumnFacts => ({
  ...facts,
  sources: [...facts.sources],
  ...(facts.date_orders && { date_orders: { ...facts.date_orders } }),
});

/** By column name. */
export type Catalog = Map<string, ColumnFacts>;

/** Something that a load can teach the catalog: the column of a source name, or a column's format. */
export type Fact =
  | [kind: 'source', name: string]
  | [kind: 'decimal_mark' | 'parse_as' | 'currency', column: string]
  | [kind: 'date_order', column: string, separator: string];

/** A fact that an operation changed or confirmed, kept so that an undo can take it back. */
export interface Lesson {
  fact: Fact;
  was: string | null;
  /** The earlier load whose values taught it, where a promote or a replay moved them in. */
  load_id?: string | undefined;
  /** For a date order: what its files showed, since what that taught depends on the loads before. */
  shown?: ShownOrder[];
}

export interface ShownOrder {
  order: DateOrder;
  /** An option said so. */
  given?: true | undefined;
}

/** One odd file must not decide for those that show nothing, so it leaves no order. */
export const orderAfter = (known: string | null, { order, given }: ShownOrder): string | null =>
  known !== null && known !== order && !given ? null : order;

export function factIn(catalog: Catalog, [kind, name, separator]: Fact): string | null {
  if (kind === 'source') return [...catalog].find(([, { sources }]) => sources.includes(name))?.[0] ?? null;
  const facts = catalog.get(name);
  return (kind === 'date_order' ? facts?.date_orders?.[separator] : facts?.[kind]) ?? null;
}

/** Null forgets it. A source name fills one column only. */
export function setFact(catalog: Catalog, [kind, name, separator]: Fact, value: string | null): void {
  const facts = catalog.get(kind === 'source' ? value! : name);
  if (kind === 'source') {
    if (facts?.sources.includes(name)) return;
    for (const other of catalog.values()) other.sources = other.sources.filter((source) => source !== name);
    facts?.sources.push(name);
  } else if (facts && kind !== 'date_order') {
    Object.assign(facts, { [kind]: value ?? undefined });
  } else if (facts) {
    facts.date_orders = { ...facts.date_orders, [separator!]: (value as DateOrder | null) ?? undefined };
  }
}
