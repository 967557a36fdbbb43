// What Node users write today. node knex.js URL (FILE.csv | COUNT)
const { createReadStream } = require('node:fs');
const { orders } = require('../orders');

const [url, source] = process.argv.slice(2);
const knex = require('knex')({ client: 'pg', connection: url });

async function readCsv() {
  const rows = [];
  const parser = require('csv-parse').parse({ columns: true });
  for await (const row of createReadStream(source).pipe(parser)) {
    for (const name in row) row[name] ||= null;
    rows.push(row);
  }
  return rows;
}

async function main() {
  await knex.batchInsert('orders', source.endsWith('.csv') ? await readCsv() : [...orders(Number(source))], 1000);
  await knex.destroy();
}

main();
