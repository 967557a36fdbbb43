// Opens a session on the URL that it is given, prints the files that this loaded, and holds it until stdin ends.
const { once } = require('node:events');

const known = new Set(Object.keys(require.cache));

async function main() {
  const adapter = await require('../../adapters').openAdapter(process.argv[2]);
  const session = await adapter.openSession({});
  await session.query('SELECT 1');
  console.log(JSON.stringify(Object.keys(require.cache).filter((path) => !known.has(path))));
  await once(process.stdin.resume(), 'end');
  await session.release();
  await adapter.close();
}

main();
