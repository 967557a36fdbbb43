import { createHash } from 'node:crypto';
import { withSession } from '../../src/state/session';
import { holdLock } from './support';

const digest = (rows) => `${rows.length} rows ${createHash('sha1').update(JSON.stringify(rows)).digest('hex')}`;
const plain = ({ id, note, qty }) => [Number(id), note, qty === null || qty === undefined ? null : Number(qty)];

/** What an operation must end with, in the form that `dataOf` gives. */
export const expectedData = ({ rows, quarantined = [], items = 0 }) => ({
  items,
  rows: digest(rows.map(plain)),
  rescued: 0,
  quarantined,
});

export const dataOf = ({ rows, rescued, quarantined, items }) => ({ rows, rescued, quarantined, items });

/** `orders`, its quarantine and what the ledger has committed for it, without ids and times. */
export async function stateOf(warehouse) {
  // A killed process's transaction has ended once its lock is free.
  await (
    await holdLock(warehouse, 'orders')
  )();
  return withSession(warehouse.adapter, {}, async (session) => {
    const schema = await session.currentSchema();
    const select = async (name, columns, rest) => {
      if (!(await session.describe({ schema, name }))) return [];
      return (await session.query(`SELECT ${columns} FROM ${name} ${rest}`)).rows;
    };
    const ofOrders = `WHERE table_name IN ('orders', 'orders_items')`;
    const columns = (await session.describe({ schema, name: 'orders' }))?.columns ?? [];
    const values = await select('orders', '*', 'ORDER BY id');
    const rows = values.map((row) => Object.fromEntries(columns.map(({ name }, i) => [name, row[i]])));
    return {
      columns: columns.map(({ name, type }) => `${name} ${type.kind}`),
      rows: digest(rows.map(plain)),
      items: (await select('orders_items', 'n', '')).length,
      rescued: rows.filter((row) => row._rescued_data).length,
      quarantined: (await select('orders_quarantine', 'line', 'ORDER BY line')).map(Number),
      loads: await select(
        '_driftload_loads',
        'sequence, command, rows_loaded',
        `${ofOrders} AND sequence > 0 ORDER BY 1, 3`,
      ),
      files: await select('_driftload_files', 'hash, row_count', `${ofOrders} ORDER BY 1`),
      catalog: await select('_driftload_columns', 'column_name, facts', `${ofOrders} ORDER BY 1, 2`),
      state: await select('_driftload_state', 'value', `${ofOrders} ORDER BY 1`),
    };
  });
}
