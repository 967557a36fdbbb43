// Loads an Arquero frame and a DuckDB result into one table. Run it with: node examples/dataframes/load.js
const { DuckDBInstance } = require('@duckdb/node-api');
const { connect } = require('driftload');

async function main() {
  const aq = await import('arquero');
  const warehouse = await connect('memory:');

  // An Arrow table or a nodejs-polars frame loads the same way.
  await warehouse.load('sales', aq.table({ id: [1, 2], item: ['bolt', 'nut'] }));

  const duckdb = await (await DuckDBInstance.create()).connect();
  const result = await duckdb.run(`SELECT 3 AS id, 'washer' AS item, 0.05 AS price`);
  const report = await warehouse.load('sales', result, { schema_evolution: 'widen' });

  console.log(report.statements.join('\n'));
  console.table(await warehouse.query('SELECT id, item, price FROM sales ORDER BY id'));
  await warehouse.close();
}

main();
