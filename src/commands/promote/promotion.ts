import type { Call } from '../../core/call';
import type { PROMOTE_OPTIONS } from '../../core/options/commands';
import type { Parsed } from '../../core/options/kinds';
import { agreedResolution, type Provenance, provenanceOf } from '../../core/provenance';
import type { Column, Table } from '../../core/target/dialect';
import { coerce } from '../../core/values/coerce';
import type { CellValue } from '../../core/values/json';
import { Altered, CastError, type Outcome, type Rules, tooNarrow } from '../../core/values/rules';
import type { ColumnType } from '../../core/values/types';
import { shellWord } from '../../core/wording';
import type { PlanContext } from '../../load/context';
import type { TableState } from '../../state/table-state';
import type { Tracer } from '../../state/tracer';
import type { Transaction } from '../../state/transaction';

/** What every step of a promote is given. */
export interface Promotion extends PlanContext {
  readonly table: TableState & { live: Table };
  readonly transaction: Transaction;
  readonly options: Parsed<typeof PROMOTE_OPTIONS>;
  readonly given: Call['given'];
  /** The rescued columns. */
  readonly objects: readonly Column[];
  readonly tracer: Tracer;
}

/** The start of a command that the user can paste. */
export const promoteCommand = ({ table }: Promotion, name: string): string =>
  `driftload promote --table ${shellWord(table.label)} ${shellWord(name)}`;

/** The rules on which the loads that filled a column agree. Its field has the column's name. */
export async function provenanceOfStored(
  promotion: Promotion,
  { name }: Column,
  isReadAnew = true,
): Promise<Provenance> {
  const history = await promotion.table.history();
  const loads = history.standing.filter(({ rows, command }) => isReadAnew && rows.loaded > 0 && command !== 'promote');
  const resolutions = loads
    .flatMap((load) => history.resolutionsOf(load))
    .filter(({ fields }) => fields?.some(({ column }) => column === name) ?? true)
    .map((resolution) => ({
      ...resolution,
      fields: resolution.fields?.flatMap((field) => (field.column === name ? { ...field, name } : [])),
    }));
  const { fields: [field] = [], ...agreed } = agreedResolution(resolutions, promotion.given, name);
  return provenanceOf({ load_id: '' }, { ...agreed, fields: [{ ...field, name, column: name }] }, promotion);
}

/** Why a value stays where it is. */
export const OCCUPIED = new CastError('belongs in a column that already has a value', 'occupied');

/** The value is the only copy, so it moves only if it lands whole. */
export function moveWhole({ kind, text }: CellValue, type: ColumnType, rules: Rules): Outcome {
  const outcome = coerce(text, kind, type, rules);
  return outcome instanceof Altered && outcome.kind === 'excess_precision' ? tooNarrow(outcome.detail) : outcome;
}
