// Writes a row to the URL that it is given, in a process where none of the driver's switches is set, and prints what
// it saw. Its two guards see to it that no probe leaves the machine, even if the adapter is wrong.
const Module = require('node:module');
const net = require('node:net');

const destinations = new Set();
let isDriverLoaded = false;

const load = Module._load;
Module._load = (name, ...rest) => {
  if (name === 'snowflake-sdk') {
    if (process.env.SNOWFLAKE_DISABLE_PLATFORM_DETECTION !== 'true') throw new Error('The driver would probe.');
    isDriverLoaded = true;
  }
  return load(name, ...rest);
};

const connect = net.Socket.prototype.connect;
net.Socket.prototype.connect = function (...args) {
  const { host } = args.flat()[0];
  destinations.add(host);
  if (host !== '127.0.0.1') throw new Error(`Refused a connection to ${host}.`);
  return connect.apply(this, args);
};

const { openSnowflake } = require('../../adapters/snowflake/adapter');
const { batchesOf, write } = require('./support');

async function main() {
  const adapter = await openSnowflake(process.argv[2]);
  const loadedEarly = isDriverLoaded;
  const session = await adapter.openSession({});
  await session.execute('CREATE TEMPORARY TABLE "T" (S VARCHAR)');
  const stored = await write(session, 'T', batchesOf([{ name: 'S', type: { kind: 'text' } }], [['a']]));
  await session.release();
  await adapter.close();
  process.on('exit', () => console.log(JSON.stringify({ loadedEarly, stored, destinations: [...destinations] })));
}

main();
