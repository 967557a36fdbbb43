import { files } from '../../src';
import { fileWith } from '../support/files';
import { csvOf, noteOf, range } from './support';

// Each operation starts from what `prepare` leaves, and must end with `rows` in `orders` and `quarantined` lines.
// `prepare` returns the operation twice: as the CLI's arguments, and as a call of the library.

const flagsOf = (options) => Object.entries(options).map(([name, value]) => `--${name.replaceAll('_', '-')}=${value}`);

function loading(path, options = {}) {
  const args = ['load', path, '--table', 'orders', ...flagsOf(options)];
  return { args, run: (warehouse, hooks = {}) => warehouse.load('orders', files(path), { ...options, ...hooks }) };
}

const qty = (id) => id % 7;
const rowsOf = (ids, others = {}) =>
  ids.map((id) => ({
    id,
    note: noteOf(id),
    ...Object.fromEntries(Object.entries(others).map(([name, valueOf]) => [name, valueOf(id)])),
  }));

const FIRST = fileWith('first.csv', csvOf(range(1, 100)));
const PLAIN = fileWith('plain.csv', csvOf(range(101, 1100)));
const WIDER = fileWith('wider.csv', csvOf(range(101, 1100), { qty }));
const OVERLAPPING = fileWith('overlapping.csv', csvOf(range(51, 1050), { qty }));
const RAGGED = fileWith('ragged.csv', `${csvOf(range(101, 1100))}1101,one,too many\n`);
const FRACTIONS = fileWith('fractions.csv', `${csvOf(range(101, 1100), { qty: () => 2.5 })}1101,x,many\n`);
const WHOLE = fileWith('whole.csv', csvOf(range(1, 100), { qty }));

const withItems = (ids, itemsOf) =>
  fileWith(
    'items.jsonl',
    rowsOf(ids, { items: itemsOf })
      .map((row) => `${JSON.stringify(row)}\n`)
      .join(''),
  );

const qtyAfter = (last) => (id) => (id > last ? qty(id) : null);

export const OPERATIONS = {
  'first load': {
    prepare: async () => loading(PLAIN),
    rows: rowsOf(range(101, 1100)),
  },
  'plain append': {
    async prepare(warehouse) {
      await warehouse.load('orders', files(FIRST));
      return loading(PLAIN);
    },
    rows: rowsOf(range(1, 1100)),
  },
  'drifting append': {
    async prepare(warehouse) {
      await warehouse.load('orders', files(FIRST));
      const path = fileWith('drifting.csv', `${csvOf(range(101, 1100), { qty })}1101,one,2,too many\n`);
      return loading(path, { schema_evolution: 'add', on_bad_row: 'quarantine' });
    },
    rows: rowsOf(range(1, 1100), { qty: qtyAfter(100) }),
    quarantined: [1002],
  },
  overwrite: {
    async prepare(warehouse) {
      await warehouse.load('orders', files(FIRST));
      return loading(WIDER, { mode: 'overwrite', overwrite_schema: true });
    },
    rows: rowsOf(range(101, 1100), { qty }),
  },
  merge: {
    async prepare(warehouse) {
      await warehouse.load('orders', files(FIRST));
      return loading(OVERLAPPING, { mode: 'merge', key: 'id', schema_evolution: 'add' });
    },
    rows: rowsOf(range(1, 1050), { qty: qtyAfter(50) }),
  },
  'merge with children': {
    async prepare(warehouse) {
      const options = { mode: 'merge', key: 'id', child_tables: 'items', schema_evolution: 'add' };
      await warehouse.load('orders', files(withItems(range(1, 100), (id) => [{ n: id }, { n: 0 }])), options);
      return loading(
        withItems(range(51, 1050), (id) => [{ n: id, qty: 1 }]),
        options,
      );
    },
    rows: rowsOf(range(1, 1050)),
    items: 1100,
  },
  promote: {
    async prepare(warehouse) {
      await warehouse.load('orders', files(FIRST));
      await warehouse.load('orders', files(WIDER), { schema_evolution: 'rescue' });
      return { args: ['promote', '--table', 'orders'], run: (other, hooks) => other.promote('orders', hooks) };
    },
    rows: rowsOf(range(1, 1100), { qty: qtyAfter(100) }),
  },
  standardize: {
    async prepare(warehouse) {
      const landing = { landing: 'variant', metadata_columns: true };
      await warehouse.load('landing', files(FIRST), landing);
      await warehouse.standardize('landing', 'orders');
      await warehouse.load('landing', files(WIDER), landing);
      const args = ['standardize', '--table', 'landing', '--into', 'orders'];
      return { args, run: (other, hooks) => other.standardize('landing', 'orders', hooks) };
    },
    rows: rowsOf(range(1, 1100), { qty: qtyAfter(100) }),
  },
  replay: {
    async prepare(warehouse) {
      await warehouse.load('orders', files(WHOLE));
      await warehouse.load('orders', files(FRACTIONS), { on_bad_value: 'quarantine' });
      const options = { schema_evolution: 'widen', on_bad_value: 'quarantine' };
      const args = ['replay', '--table', 'orders', ...flagsOf(options)];
      return { args, run: (other, hooks) => other.replay('orders', { ...options, ...hooks }) };
    },
    rows: rowsOf(range(1, 1100), { qty: (id) => (id > 100 ? 2.5 : qty(id)) }),
    quarantined: [1002],
  },
  undo: {
    async prepare(warehouse) {
      const options = { metadata_columns: true, on_bad_row: 'quarantine' };
      await warehouse.load('orders', files(FIRST), options);
      const { load_id } = await warehouse.load('orders', files(RAGGED), options);
      return { args: ['undo', load_id], run: (other, hooks) => other.undo(load_id, hooks) };
    },
    rows: rowsOf(range(1, 100)),
  },
};
