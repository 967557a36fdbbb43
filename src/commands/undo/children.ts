import { emptyReport, type Report } from '../../core/report';
import { countRows } from '../../core/target/sql';
import { childLoadId, ChildTables, isChildOf } from '../../state/child-tables';
import { identityForTable } from '../../state/replica-identity';
import type { TableState } from '../../state/table-state';
import { type LedgerChanges } from '../../state/table-state';
import { type RowSet, total } from './removal';

/** What an undo does to the child tables: the rows under those that it removes go too. */
export class ChildRemoval {
  readonly #removals: { table: TableState; report: Report; rows: RowSet[]; changes: LedgerChanges }[] = [];

  static async of(root: TableState, loadId: string, parents: readonly RowSet[]): Promise<ChildRemoval> {
    const { session, dialect, isDry } = root.transaction;
    const children = await ChildTables.open(root);
    const removal = new ChildRemoval();
    // The deepest first, as a foreign key would have it.
    for (const { table, path } of children.all.toReversed().filter(({ isKnown }) => isKnown)) {
      const rows: RowSet[] = [];
      for (const parent of parents) {
        const from = `${table.sql} WHERE ${isChildOf(dialect, table, children.key!, parent.from)}`;
        rows.push({ from, count: await countRows(session, from) });
      }
      const { id, target } = table.transaction.operation;
      const report = emptyReport(id, target, table.label);
      Object.assign(report.rows, { read: total(rows), dropped: total(rows) });
      report.status = isDry ? 'planned' : 'loaded';
      report.statements = await identityForTable(session, table, total(rows) > 0 ? ['delete'] : []);
      const history = await table.history();
      const undone = history.find(childLoadId(loadId, path));
      const details = { parent_load: root.transaction.operation.id, ...(undone && { undone: undone.load_id }) };
      const catalog = undone ? history.catalogWithout(undone, table.catalog) : table.catalog;
      removal.#removals.push({ table, report, rows, changes: { catalog, details } });
    }
    return removal;
  }

  get reports(): Report[] {
    return this.#removals.map(({ report }) => report).reverse();
  }

  get tables(): [TableState][] {
    return this.#removals.map(({ table }): [TableState] => [table]).reverse();
  }

  async apply(): Promise<void> {
    for (const { table, report, rows, changes } of this.#removals) {
      await table.transaction.changeSchema(table.name, report.statements);
      for (const { from, count } of rows) await table.transaction.changeExactly(count, `DELETE FROM ${from}`);
      await table.record(report, changes);
    }
  }
}
