// Runs statements on a DuckDB file. As a program: node duckdb.js FILE SQL

async function duckdb(path, sql) {
  const { DuckDBInstance } = require('@duckdb/node-api');
  const instance = await DuckDBInstance.create(path);
  const connection = await instance.connect();
  const rows = (await connection.runAndReadAll(sql)).getRowsJson();
  await connection.run('CHECKPOINT');
  connection.closeSync();
  instance.closeSync();
  return rows;
}

if (require.main === module) duckdb(process.argv[2], process.argv[3]).then((rows) => console.log(JSON.stringify(rows)));

module.exports = { duckdb };
