import { randomBytes } from 'node:crypto';
import { openSnowflake } from '../../adapters/snowflake/adapter';
import { startStandIn } from './stand-in';

export const PASSWORD = 'stand-in-password';

export const newSchemaName = () => `DRIFTLOAD_TEST_${randomBytes(6).toString('hex').toUpperCase()}`;

/** The URL of a schema of the stand-in. A parameter that is undefined is left out. */
export function standInUrl({ port }, schema, parameters = {}, user = `LOADER:${PASSWORD}`) {
  const all = { warehouse: 'LOADING', host: '127.0.0.1', port, protocol: 'http', ...parameters };
  const query = new URLSearchParams(Object.entries(all).filter(([, value]) => value !== undefined));
  return `snowflake://${user && `${user}@`}acme-test/ANALYTICS/${schema}?${query}`;
}

export async function startStandInWithUser() {
  const standIn = await startStandIn();
  await standIn.addUser({ name: 'LOADER', password: PASSWORD });
  return standIn;
}

function standInTarget() {
  let standIn;
  return {
    name: 'snowflake',
    async start() {
      standIn ??= await startStandInWithUser();
    },
    async freshUrl() {
      const schema = newSchemaName();
      await standIn.addSchema(schema);
      return standInUrl(standIn, schema);
    },
    close: () => standIn?.stop(),
  };
}

function liveTarget(url) {
  const schemas = [];
  let adapter;
  let session;
  return {
    name: 'snowflake',
    async start() {
      adapter = await openSnowflake(url);
      session = await adapter.openSession({});
    },
    async freshUrl() {
      const schema = newSchemaName();
      await session.execute(`CREATE SCHEMA ${schema} DATA_RETENTION_TIME_IN_DAYS = 0`);
      schemas.push(schema);
      return `${url}${url.includes('?') ? '&' : '?'}schema=${schema}`;
    },
    async stop() {
      try {
        for (const schema of schemas.splice(0)) await session.execute(adapter.dialect.dropScratchSchema(schema));
      } finally {
        await adapter.close();
      }
    },
  };
}

/** Set by live.js. */
const liveUrl = process.env.DRIFTLOAD_TEST_SNOWFLAKE_URL;

export const snowflakeTarget = liveUrl ? liveTarget(liveUrl) : standInTarget();
