import { grouped } from '../grouping';
import type { LedgerRow } from '../ledger/format';
import { listOf } from '../wording';
import type { Landing } from './landing';

/** A landing has NULL both for an empty value and for a column that the file lacked. Its drift log tells which. */
export async function lackingColumns({ ledger, table }: Landing, loads: readonly LedgerRow<'loads'>[]) {
  const drift = (await ledger?.drift({ action: ['added', 'defaulted'] })) ?? [];
  const sequences = new Map(loads.map(({ load_id, sequence }) => [load_id, sequence!]));
  const additions = drift.filter(({ action }) => action === 'added');
  const absences = grouped(drift, ({ action, load_id }) => (action === 'defaulted' ? load_id! : []));

  return ({ load_id, sequence, rows_loaded }: LedgerRow<'loads'>): { columns: string[]; warning?: string } => {
    const missing = absences.get(load_id!) ?? [];
    const later = additions.filter((addition) => sequences.get(addition.load_id)! > sequence!);
    const inPart = missing.filter(({ value_count }) => value_count! < rows_loaded!);
    const namesOf = (entries: typeof drift) => entries.map(({ column_name }) => column_name!);
    const columns = [...new Set(namesOf([...later, ...missing.filter((entry) => !inPart.includes(entry))]))].sort();
    if (inPart.length === 0) return { columns };
    const warning =
      `Only some files of one load into ${table.name} had ${listOf(namesOf(inPart))}. The landing cannot tell the rows ` +
      'of the others from NULL, so the merge writes NULL. Land such files one at a time.';
    return { columns, warning };
  };
}
