import type { Catalog } from '../core/catalog';
import { DRIFT_OPTIONS } from '../core/options/loading';
import type { Column, Table } from '../core/target/dialect';
import { type ColumnType, formatType, JSON_TYPE, TEXT, TIMESTAMPTZ } from '../core/values/types';
import type { Draft } from './draft';
import type { OwnColumns, Plan } from './plan';
import { canRescue } from './policy';

export const METADATA_NAMES = { ingestedAt: 'ingestion_datetime', sourceFile: 'source_filename', loadId: '_load_id' };

export const PERIOD_NAMES = { deletedAt: '_deleted_at', validFrom: '_valid_from', validTo: '_valid_to' };

/** Of a child table: see links.ts. */
export const LINK_NAMES = { parent: '_parent_', index: '_index' };

interface Role {
  role: keyof OwnColumns;
  name: string;
  type: ColumnType;
  /** What a column that someone else made for it may be instead. */
  orElse: ColumnType['kind'];
  isWanted: boolean;
}

/** Finds or adds the loader's own columns. Once a table has them, every load fills them. */
export function planOwnColumns(draft: Draft): OwnColumns {
  const { settings, dialect } = draft.input;
  const metadata = settings.metadata_columns;
  const roles: Role[] = [
    {
      role: 'rescued',
      name: rescuedNameOf(draft),
      type: JSON_TYPE,
      orElse: 'text',
      isWanted: canRescue(draft.policy),
    },
    { role: 'ingestedAt', name: METADATA_NAMES.ingestedAt, type: TIMESTAMPTZ, orElse: 'timestamp', isWanted: metadata },
    { role: 'sourceFile', name: METADATA_NAMES.sourceFile, type: TEXT, orElse: 'text', isWanted: metadata },
    // A landing needs it so that standardize can tell which rows are new.
    {
      role: 'loadId',
      name: METADATA_NAMES.loadId,
      type: TEXT,
      orElse: 'uuid',
      isWanted: metadata || settings.landing !== 'typed',
    },
    ...(['validFrom', 'validTo', 'deletedAt'] as const).map((role): Role => {
      const isWanted = role === 'deletedAt' ? settings.missing_rows === 'flag' : settings.scd_type === 2;
      return { role, name: PERIOD_NAMES[role], type: TIMESTAMPTZ, orElse: 'timestamptz', isWanted };
    }),
  ];

  const own: OwnColumns = {};
  for (const { role, name, type, orElse, isWanted } of roles) {
    let column = draft.columns.find((candidate) => candidate.name.toLowerCase() === name.toLowerCase());
    // Without a catalog to ask, a name this unusual is taken to be ours.
    const isUnusual = name.startsWith('_') && !(role in PERIOD_NAMES);
    const isOurs = column && (column.isOwn || (isUnusual && !draft.input.catalog.has(column.name)));
    if (!isWanted && !isOurs) continue;
    if (!column) {
      column = draft.add(draft.namer.inTargetCase(name));
      column.column.type = dialect.storedType(type);
    }
    const { kind } = column.column.type;
    if (column.sources.length > 0 || (kind !== type.kind && kind !== orElse)) {
      if (!isWanted) continue;
      const fault = column.sources.length > 0 ? "holds the source's data" : `is ${formatType(column.column.type)}`;
      const message = `the loader needs ${column.name} as its own ${type.kind} column, but it ${fault}: rename it`;
      draft.problems.push({ code: 'schema_mismatch', message });
    }
    column.facts.origin = 'loader';
    own[role] = column.column;
  }
  return own;
}

/** A load that names none keeps to the one that the table has. */
function rescuedNameOf({ isCreating, input: { table, catalog, settings } }: Draft): string {
  const name = settings.rescued_data_column;
  const isDefault = name === DRIFT_OPTIONS.rescued_data_column.fallback;
  return (isDefault && !isCreating && rescuedColumnsOf(table!, catalog)[0]?.name) || name;
}

/** The one of this name first, and then any others that loads have used. */
export function rescuedColumnsOf(
  { columns }: Pick<Table, 'columns'>,
  catalog: Catalog,
  name: string = DRIFT_OPTIONS.rescued_data_column.fallback,
): Column[] {
  const metadata = [...Object.values(METADATA_NAMES), ...Object.values(PERIOD_NAMES), LINK_NAMES.index];
  const hasOtherRole = (lowered: string) => metadata.includes(lowered) || lowered.startsWith(LINK_NAMES.parent);
  const others = columns.filter(
    (it) => catalog.get(it.name)?.origin === 'loader' && !hasOtherRole(it.name.toLowerCase()),
  );
  const named = findColumn({ columns }, name);
  return [...new Set([...(named ? [named] : []), ...others])];
}

/** The columns that the source fills. */
export const dataColumnsOf = ({ columns, catalog }: Pick<Plan, 'columns' | 'catalog'>): Column[] =>
  columns.filter(({ name, generated }) => !generated && catalog.get(name)!.origin !== 'loader');

/** One of the loader's own columns, in whatever case the table has it. */
export const findColumn = (table: Pick<Table, 'columns'> | undefined, name: string): Column | undefined =>
  table?.columns.find((column) => column.name.toLowerCase() === name.toLowerCase());
