// Writes each input the first time that it is asked for.

const fs = require('node:fs');
const { join } = require('node:path');
const { writeXlsx } = require('../test/support/xlsx');
const { COLUMNS, NAMES, orders } = require('./orders');
const { duckdb } = require('./programs/duckdb');

const WIDE_COLUMNS = 1000;
const SMALL_FILES = 2000;

const field = (value) =>
  typeof value === 'string' && /[",]/.test(value) ? `"${value.replaceAll('"', '""')}"` : (value ?? '');
const csvLine = (values) => values.map(field).join(',');
const jsonLine = (row) => JSON.stringify(row).replace(/("(?:price|discount)":)"([\d.]+)"/g, '$1$2');

function writeLines(path, header, items, lineOf) {
  const file = fs.openSync(path, 'w');
  let text = header ? `${header.join(',')}\n` : '';
  for (const item of items) {
    text += `${lineOf(item)}\n`;
    if (text.length < 1 << 20) continue;
    fs.writeSync(file, text);
    text = '';
  }
  fs.writeSync(file, text);
  fs.closeSync(file);
}

const writeCsv = (path, rows, header = NAMES) => writeLines(path, header, rows, (row) => csvLine(Object.values(row)));

const wideColumns = Object.fromEntries(
  Array.from({ length: WIDE_COLUMNS }, (_, i) => [`${NAMES[i % NAMES.length]}_${i}`, COLUMNS[NAMES[i % NAMES.length]]]),
);

/** A row of Postgres must fit a page, so 1,000 columns need many NULLs: two orders in five have only their id. */
function* sparseOrders(count, first) {
  const empty = Object.fromEntries(NAMES.map((name) => [name, null]));
  for (const row of orders(count, first)) yield row.id % 5 < 2 ? { ...empty, id: row.id } : row;
}

function wideRow(n) {
  const perRow = Math.ceil(WIDE_COLUMNS / NAMES.length);
  return [...sparseOrders(perRow, n * perRow + 1)].flatMap((row) => Object.values(row)).slice(0, WIDE_COLUMNS);
}

const channelOf = ({ id }) => (id % 3 ? 'web' : 'shop');

/** With a new column, and a bad value in one order of a hundred. */
const drifted = (valueOf) =>
  respelt((row) => ({ ...(row.id % 100 === 0 && { quantity: 'several' }), channel: valueOf(row) }), csvLine, [
    ...NAMES,
    'channel',
  ]);

/** One order in so many has changed. */
function* changed(rows, oneIn) {
  for (const row of rows) yield row.id % oneIn === 0 ? { ...row, quantity: row.quantity + 1 } : row;
}

function* cells(count) {
  yield NAMES;
  for (const row of orders(count)) {
    const { price, discount, ordered_on } = row;
    yield Object.values({
      ...row,
      price: Number(price),
      discount: discount && Number(discount),
      ordered_on: new Date(ordered_on),
    });
  }
}

const monthFirst = (iso) => iso?.replace(/^(\d+)-(\d+)-(\d+)/, '$2/$3/$1');
const dayFirst = (iso) => iso?.replace(/^(\d+)-(\d+)-(\d+)/, '$3.$2.$1');
const withComma = (number) => number?.replace('.', ',');

/** The same orders, with some of their values written in another way. */
const respelt =
  (changesOf, lineOf = csvLine, header = NAMES) =>
  (path, count) =>
    writeLines(path, header, orders(count), (row) => lineOf(Object.values({ ...row, ...changesOf(row) })));

const FORMATS = {
  'us.csv': respelt((row) => ({ ordered_on: monthFirst(row.ordered_on), shipped_at: monthFirst(row.shipped_at) })),
  'german.csv': respelt(
    ({ ordered_on, shipped_at, price, discount }) => ({
      ...{ ordered_on: dayFirst(ordered_on), shipped_at: dayFirst(shipped_at) },
      ...{ price: withComma(price), discount: withComma(discount) },
    }),
    (values) => values.map((value) => (String(value).includes('"') ? field(value) : value)).join(';'),
    [NAMES.join(';')],
  ),
  'quoted.csv': respelt(
    () => ({}),
    (values) => values.map((value) => (value === null ? '' : `"${String(value).replaceAll('"', '""')}"`)).join(','),
  ),
  'words.csv': respelt(({ is_gift }) => ({ is_gift: is_gift ? 'Yes' : 'No' })),
  'amounts.csv': respelt(({ price, shipped_at }) => ({
    price: `$${price.replace(/(\d)(\d{3}\.)/, '$1,$2')}`,
    shipped_at: shipped_at && Date.parse(`${shipped_at}Z`) / 1000,
  })),
};

const nested = ({ customer_id, country, city, ordered_on, shipped_at, ...rest }) => ({
  ...rest,
  customer: { id: customer_id, address: { country, city } },
  ordered: { on: ordered_on },
  shipped: { at: shipped_at },
});

/** Each record has its id and one of so many keys. */
const withKeys = (keys) => (path, count) =>
  writeLines(path, undefined, Array(count / 10).keys(), (id) => `{"id":${id},"key_${id % keys}":1}`);

const WRITERS = {
  ...FORMATS,
  'nested.jsonl': (path, count) => writeLines(path, undefined, orders(count), (row) => jsonLine(nested(row))),
  'few-keys.jsonl': withKeys(8),
  'many-keys.jsonl': withKeys(8999),
  'orders.csv': (path, count) => writeCsv(path, orders(count)),
  'snapshot.csv': (path, count) => writeCsv(path, changed(orders(count), 100)),
  'orders.jsonl': (path, count) => writeLines(path, undefined, orders(count), jsonLine),
  'orders.xlsx': (path, count) => writeXlsx(path, { Orders: cells(count) }),
  async 'orders.parquet'(path, count, input) {
    const csv = await input('orders.csv', count);
    await duckdb(
      ':memory:',
      `COPY (FROM read_csv('${csv}', types = ${JSON.stringify(COLUMNS).replaceAll('"', "'")})) TO '${path}' (FORMAT parquet)`,
    );
  },
  'drifted.csv': drifted(channelOf),
  'distinct.csv': drifted(({ id }) => `shop ${id}`),
  'wider.csv': respelt((row) => ({ channel: channelOf(row) }), csvLine, [...NAMES, 'channel']),
  /** Half of them are in a table of `count` orders, and half are new. */
  'changes.csv': (path, count) => writeCsv(path, orders(count, count / 2 + 1)),
  'all-changed.csv': (path, count) => writeCsv(path, changed(orders(count, count / 2 + 1), 1)),
  'sparse.csv': (path, count) => writeCsv(path, sparseOrders(count)),
  'wide.csv'(path, count) {
    const numbers = Array.from({ length: (count * NAMES.length) / WIDE_COLUMNS }, (_, n) => n);
    writeLines(path, Object.keys(wideColumns), numbers, (n) => csvLine(wideRow(n)));
  },
  small(path, count) {
    fs.mkdirSync(path);
    const each = count / SMALL_FILES;
    for (let n = 0; n < SMALL_FILES; n++) writeCsv(join(path, `part-${n}.csv`), orders(each, n * each + 1));
  },
};

function inputsIn(folder) {
  return async function input(name, count) {
    const path = join(folder, `${count}-${name}`);
    if (!fs.existsSync(path)) await WRITERS[name](path, count, input);
    return path;
  };
}

module.exports = { inputsIn, wideColumns, SMALL_FILES };
