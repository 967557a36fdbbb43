// The client's side of a Snowflake load: the file is read, examined, conformed and written as the compressed chunks
// that PUT would send. Nothing is uploaded, and the memory target stands in for the catalog.
// node snowflake-client.js FILE
const { rmSync } = require('node:fs');
const driftload = require('../driftload');

const { connect, files } = driftload('src');
const { chunksOf } = driftload('adapters/snowflake/chunks');

async function main([file]) {
  const warehouse = await connect('memory:');
  const { adapter } = warehouse;
  const openSession = adapter.openSession.bind(adapter);
  let chunked = 0;
  async function write(_table, rows, scratch) {
    for await (const chunk of chunksOf(rows, scratch)) {
      chunked += chunk.rows;
      rmSync(chunk.path);
    }
    return chunked;
  }
  adapter.openSession = async (purpose) => Object.assign(await openSession(purpose), { write });
  await warehouse.load('orders', files(file));
  await warehouse.close();
  console.log(chunked);
}

main(process.argv.slice(2));
