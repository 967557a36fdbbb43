// Batches of 100 rows from one process, each loaded under its batch id or sent as one INSERT.
// node batches.js URL load|INSERT COUNT
const { Client } = require('pg');
const { NAMES, orders } = require('../orders');

const BATCH = 100;

async function loader(url) {
  const warehouse = await require('../driftload')('src').connect(url);
  return {
    send: (rows) => warehouse.load('orders', rows, { batch_id: String(rows[0].id) }),
    end: () => warehouse.close(),
  };
}

async function inserter(url) {
  const client = new Client(url);
  await client.connect();
  const tuples = Array.from(
    { length: BATCH },
    (_, row) => `(${NAMES.map((_name, i) => `$${row * NAMES.length + i + 1}`)})`,
  );
  const sql = `INSERT INTO orders VALUES ${tuples}`;
  return { send: (rows) => client.query(sql, rows.flatMap(Object.values)), end: () => client.end() };
}

async function main([url, way, count]) {
  const { send, end } = await (way === 'load' ? loader : inserter)(url);
  for (let first = 1; first <= Number(count); first += BATCH) await send([...orders(BATCH, first)]);
  await end();
}

main(process.argv.slice(2));
