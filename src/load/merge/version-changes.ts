import type { Column } from '../../core/target/dialect';
import { BIGINT, BOOLEAN, TEXT, TIMESTAMPTZ } from '../../core/values/types';
import { isKeyColumn } from '../../plan/plan';
import type { Merging } from './merge';

/** What precedes the values in each row of the query. `source` is stored, staged or missing. */
const HEAD = {
  source: TEXT,
  file: BIGINT,
  place: BIGINT,
  shape: BIGINT,
  kept: TEXT,
  deletes: BOOLEAN,
  since: TIMESTAMPTZ,
  until: TIMESTAMPTZ,
};

/**
 * Key by key: its stored versions, newest first, and then its changes, oldest first. Each row has its step within its
 * key, whether `rounds` holds, the `HEAD`, and the values of `columns`.
 */
export function selectChanges(merging: Merging, columns: readonly Column[], rounds: string): string {
  const { load, plan, staging, ordering, snapshots, isDeletion = 'FALSE' } = merging;
  const { dialect, table } = load;
  const { validFrom } = plan.own;
  const own = (name: string) => dialect.ownName(`_driftload_${name}`);
  const typed = (value: string | undefined, { type }: Pick<Column, 'type'>) =>
    `CAST(${value ?? 'NULL'} AS ${dialect.typeName(dialect.storedType(type))})`;
  const branch = (
    head: Partial<Record<keyof typeof HEAD, string>>,
    valueOf: (column: Column) => string | undefined,
  ) => {
    const heads = Object.entries(HEAD).map(
      ([name, type]) => `${typed(head[name as keyof typeof HEAD], { type })} AS ${own(name)}`,
    );
    return `SELECT ${[...heads, ...columns.map((it) => `${valueOf(it) ?? typed(undefined, it)} AS ${dialect.quote(it.name)}`)].join(', ')}`;
  };
  const [file, key] = [staging.column('file_number'), dialect.nameList(plan.key!.columns)];
  const bookkeeping = {
    file,
    place: staging.column('row'),
    shape: staging.column('shape'),
    kept: staging.column('kept'),
  };
  const branches = [
    `${branch({ source: "'staged'", ...bookkeeping, deletes: isDeletion }, (it) => staging.staged(it))} FROM ${staging.sql}`,
  ];
  const { missing } = snapshots ?? {};
  if (missing)
    branches.push(
      `${branch({ source: "'missing'", file }, (it) => (isKeyColumn(plan.key, it.name) ? dialect.quote(it.name) : undefined))} FROM ${missing}`,
    );
  if (staging.isKeyStored) {
    const stored = (column: Column) => (staging.isStored(column) ? staging.stored(column) : undefined);
    // Postgres has two types of JSON.
    const needsCast = ({ name, type }: Column) =>
      type.kind === 'json' || plan.changes.some((it) => it.kind === 'retype' && it.column.name === name);
    const changed = [staging.sql, missing ?? []].flat().map((from) => `SELECT ${key} FROM ${from}`);
    const head = { source: "'stored'", since: stored(validFrom!) ?? 'NULL', until: staging.storedEnd ?? 'NULL' };
    branches.push(
      `${branch(head, (it) => (needsCast(it) ? typed(stored(it), it) : stored(it)))} FROM ${table.sql}
         WHERE EXISTS (SELECT 1 FROM (${changed.join(' UNION ALL ')}) changed WHERE ${staging.sameKey('changed', staging.storedRow)})`,
    );
  }
  const { asOf } = plan.key!;
  const ofStored = (value: string) => `CASE WHEN ${own('source')} = 'stored' THEN ${value} END`;
  const order = [
    `${ofStored('1')} NULLS LAST`,
    `${own('until')} DESC NULLS FIRST`,
    ...(snapshots ? [own('file')] : []),
    ...ordering.oldestFirst,
    ...(asOf ? [dialect.quote(asOf.name)] : []),
    own('place'),
  ];
  const step = `ROW_NUMBER() OVER (PARTITION BY ${key} ORDER BY ${order.join(', ')})`;
  return `SELECT ${step} AS ${own('step')}, ${rounds} AS ${own('rounds')}, changes.*
      FROM (${branches.join(' UNION ALL ')}) changes ORDER BY ${key}, ${own('step')}`;
}
