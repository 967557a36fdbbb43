import { Document, visit } from 'yaml';
import type { Call, Hooks } from '../../core/call';
import type { ColumnFacts } from '../../core/catalog';
import { messageOf, usageError } from '../../core/errors';
import { type Given, parseOptions } from '../../core/options/kinds';
import { OPERATION_OPTIONS } from '../../core/options/loading';
import type { Adapter } from '../../core/target/adapter';
import type { Column, Dialect } from '../../core/target/dialect';
import { formatType } from '../../core/values/types';
import type { TableLedger } from '../../state/ledger/table-ledger';
import { lookUp } from '../../state/lookup';
import { withSession } from '../../state/session';
import {
  type ContractRules,
  isNeutral,
  joinRules,
  portableType,
  readContract,
  RULE_NAMES,
  RULE_OPTIONS,
  sourceColumns,
} from './contract';

const { ledger_schema, lock_timeout } = OPERATION_OPTIONS;
export const EXPORT_SCHEMA_OPTIONS = { ledger_schema, lock_timeout };

export type ExportSchemaOptions = Given<typeof EXPORT_SCHEMA_OPTIONS> & Omit<Hooks, 'on_alert'>;

/** The table as a contract. Its renames and expectations are those of its latest load. */
export async function exportSchema(adapter: Adapter, table: string, { given, hooks }: Call): Promise<string> {
  const options = parseOptions(EXPORT_SCHEMA_OPTIONS, given);
  const { dialect } = adapter;
  return withSession(adapter, { ...hooks, readOnly: true, patience: options.lock_timeout }, async (session) => {
    const found = await lookUp(session, table, options.ledger_schema);
    if (!found.table) throw usageError(`There is no table ${table} in ${adapter.label}.`);
    const catalog = (await found.ledger?.catalog()) ?? new Map<string, ColumnFacts>();
    const columns = sourceColumns(found.table, catalog).map((column) =>
      entryOf(column, catalog.get(column.name), dialect),
    );
    const { rules, omission } = await latestRules(found.ledger);

    const document = new Document({ table, columns: new Map(columns), ...rules });
    document.commentBefore = ` A driftload contract. To hold loads to it: --contract FILE${omission ? `\n ${omission}` : ''}`;
    visit(document, {
      Seq: (_, list) => void (list.flow = true),
      // Unquoted, it would be read as a merge key.
      Scalar: (_, scalar) => void (scalar.value === '<<' && (scalar.type = 'QUOTE_SINGLE')),
    });
    return document.toString({ lineWidth: 0, flowCollectionPadding: false, singleQuote: true });
  });
}

function entryOf(column: Column, facts: ColumnFacts | undefined, dialect: Dialect): [string, string | object] {
  // A name in the target's own case is one that anybody may write in lower case.
  const name = column.name === dialect.inTargetCase(column.name) ? column.name.toLowerCase() : column.name;
  const type = portableType(column.type, dialect);
  const orders = [...new Set(Object.values(facts?.date_orders ?? {}))];
  const terms = {
    ...(column.required && !column.identity && { required: true }),
    ...(facts?.sources.some((source) => source !== name) && { sources: facts.sources }),
    ...(orders.length === 1 && { date_order: orders[0] }),
    ...(facts?.decimal_mark === 'comma' && { decimal_mark: facts.decimal_mark }),
    ...(facts?.parse_as && { parse_as: facts.parse_as }),
    ...(facts?.only_nulls && { description: 'Has only held NULL, so its type is a guess.' }),
  };
  if (!isNeutral(type)) return [name, { native_type: formatType(type), ...terms }];
  return [name, Object.keys(terms).length > 0 ? { type: formatType(type), ...terms } : formatType(type)];
}

async function latestRules(ledger: TableLedger | undefined): Promise<{ rules: ContractRules; omission?: string }> {
  const options = (await ledger?.history())?.latestOptions ?? {};
  const rules = parseOptions(RULE_OPTIONS, Object.fromEntries(RULE_NAMES.map((name) => [name, options[name]])));
  if (typeof options.contract !== 'string') return { rules };
  try {
    return joinRules(rules, readContract(options.contract).rules);
  } catch (error) {
    const [reason] = messageOf(error).split(/\. |\n/);
    return { rules, omission: `The rules of the latest load's contract are left out: ${reason}` };
  }
}
