import type { Session } from '../core/target/adapter';
import { formatType } from '../core/values/types';
import { CALLERS_STATE } from '../state/ledger/entries';
import { lookUp } from '../state/lookup';
import { resolveTable } from '../state/table-name';
import { portableType } from './contracts/contract';

/** A column of a table. */
export interface ColumnDescription {
  name: string;
  /** As hints and contracts write it, such as `decimal(10,2)`. */
  type: string;
  nullable: boolean;
  /** The target fills it where a row has no value: it has a default, or is an identity. */
  has_default: boolean;
  /** No input fills it: it is computed, or is one of driftload's own. */
  generated: boolean;
}

export async function describe(session: Session, given: string, ledgerSchema: string | undefined) {
  const { table, ledger } = await lookUp(session, given, ledgerSchema);
  const catalog = table && (await ledger?.catalog());
  return table?.columns.map(({ name, type, required, hasDefault, identity, generated }): ColumnDescription => ({
    name,
    type: formatType(portableType(type, session.dialect)),
    nullable: !required,
    has_default: Boolean(hasDefault || identity),
    generated: Boolean(generated) || catalog?.get(name)?.origin === 'loader',
  }));
}

/**
 * The JSON of the `state` that a table's loads have committed. It goes with the table, as a cursor does.
 * @param timeoutSeconds set inside a transaction, where it waits for the table's lock, so that two jobs take turns
 */
export async function stateOf(
  session: Session,
  given: string,
  ledgerSchema: string | undefined,
  timeoutSeconds?: number,
) {
  if (timeoutSeconds !== undefined && session.dialect.capabilities.transactionalDdl)
    await session.begin({ table: await resolveTable(session, given), timeoutSeconds });
  const { table, ledger } = await lookUp(session, given, ledgerSchema);
  // A load without rows commits its state, and creates no table.
  const isDropped = !table && (await ledger?.catalog())?.size;
  return isDropped ? undefined : (await ledger?.state())?.get(CALLERS_STATE);
}
