import { DriftloadError, usageError } from '../core/errors';
import type { Session } from '../core/target/adapter';
import type { Table, TableName } from '../core/target/dialect';
import { shellWord } from '../core/wording';
import { Ledger, ledgerIn, readEveryLedger } from './ledger/ledger';
import { TableLedger } from './ledger/table-ledger';
import { resolveSchema, resolveTable } from './table-name';
import type { Transaction } from './transaction';

export interface Found {
  name: Required<TableName>;
  table: Table | undefined;
  ledger: TableLedger | undefined;
}

/** A table and its ledger, to be read only: nothing is locked or created. */
export async function lookUp(session: Session, given: string, ledgerSchema: string | undefined): Promise<Found> {
  const name = await resolveTable(session, given);
  const table = await session.describe(name);
  const schema = ledgerSchema ? await resolveSchema(session, ledgerSchema) : name.schema;
  const ledger = await ledgerIn(session, schema);
  return { name, table, ledger: ledger && new TableLedger(ledger, name) };
}

/** A table's ledger, which may not exist. Undefined under `ledger=false`. */
export async function nameLedger({ session, operation }: Transaction, name: Required<TableName>) {
  const { settings, table: label } = operation.request;
  if (!settings.ledger) return undefined;
  const schema = settings.ledger_schema ? await resolveSchema(session, settings.ledger_schema) : name.schema;
  return new TableLedger(new Ledger(session, schema), name, label);
}

/** Creates it if it is missing. A dry run gets undefined instead. */
export async function openLedger(transaction: Transaction, named: TableLedger | undefined) {
  if (!named) return undefined;
  const { session, operation } = transaction;
  const { settings, command } = operation.request;
  const { ledger, table: name } = named;
  const { schema } = ledger;
  try {
    if (!(await ledger.exists())) {
      if (transaction.isDry) return undefined;
      if (mayHaveOtherLedger(transaction) && (await session.describe(name)))
        await assertNoOtherLedger(transaction, name, schema);
      await ledger.create(settings.lock_timeout);
    } else if (!transaction.isDry) await ledger.addIndexes();
  } catch (error) {
    if (command !== 'load' || !(error instanceof DriftloadError) || error.code !== 'permission') throw error;
    // The target names one privilege, on a table that the user never asked for.
    const lines = [
      error.message,
      `A load must be able to create, or else to read and change, the ledger: the _driftload_* tables in ${schema}.`,
      'Keep it elsewhere:  --ledger-schema SCHEMA',
      'Do without it:      --ledger=false',
    ];
    throw new DriftloadError('permission', lines.join('\n'), { cause: error.cause });
  }
  return named;
}

export function mayHaveOtherLedger({ operation }: Transaction): boolean {
  const { command, settings } = operation.request;
  const startsAnother = settings.force || (command === 'mark' && settings.ledger_schema !== undefined);
  return settings.ledger && !startsAnother && !operation.hasNoOtherLedger;
}

/**
 * A ledger that does not know a table would load its files again, and replay its quarantine by no rules.
 * This runs outside a transaction, which a ledger that the role may not read would spoil.
 */
export async function assertNoOtherLedger(
  { session, dialect, operation }: Transaction,
  table: Required<TableName>,
  own: string | undefined,
): Promise<void> {
  const [other] = await readEveryLedger(session, [], async (ledger) =>
    ledger.schema !== own && (await new TableLedger(ledger, table).lastSequence()) > 0 ? [ledger.schema] : [],
  );
  operation.hasNoOtherLedger = other === undefined;
  if (other === undefined) return;
  throw usageError(
    [
      `The loads of ${table.name} are in the ledger in ${other}, and this would start another that knows none of them.`,
      `Use that ledger:  --ledger-schema ${shellWord(other === dialect.inTargetCase(other) ? other : dialect.quote(other))}`,
      'Start another:    mark the files as loaded, naming its --ledger-schema, or load with --force',
    ].join('\n'),
  );
}
