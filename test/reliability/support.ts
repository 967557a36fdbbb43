import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from '../../src';
import { startCli } from '../support/cli';

export const range = (from, to) => Array.from({ length: to - from + 1 }, (_, i) => from + i);

/** Long enough that a thousand rows are sent in several pieces. */
export const noteOf = (id) => `note ${id}`.padEnd(400, '.');

/** A CSV file with the columns `id`, `note` and one for each function of `others`. */
export function csvOf(ids, others = {}) {
  const columns = { id: (id) => id, note: noteOf, ...others };
  const lines = ids.map((id) => Object.values(columns).map((valueOf) => valueOf(id)));
  return [Object.keys(columns), ...lines].map((line) => `${line}\n`).join('');
}

/** DuckDB's file is free again afterwards. */
export async function using(url, use) {
  const warehouse = await connect(url);
  try {
    return await use(warehouse);
  } finally {
    await warehouse.close();
  }
}

/** The values of a query's first column, as numbers. */
export const numbersOf = async (warehouse, sql) =>
  (await warehouse.query(sql)).map((row) => Number(Object.values(row)[0]));

export const idsIn = (warehouse, table = 'orders') => numbersOf(warehouse, `SELECT id FROM ${table} ORDER BY id`);

export const idsAt = (url, table?) => using(url, (warehouse) => idsIn(warehouse, table));

export async function until(condition) {
  for (const deadline = Date.now() + 100_000; !(await condition()); await sleep(10)) {
    if (Date.now() > deadline) throw new Error(`Gave up waiting until ${condition}`);
  }
}

/** The environment in which the CLI first runs a script of this folder. */
export const preloading = (script) => ({ NODE_OPTIONS: `--require ${JSON.stringify(join(__dirname, script))}` });

/** Starts the CLI, which sends itself `signal` at the given stage. */
export function startSignalled(args, signal, stage, { env = {}, ...options } = {}) {
  return startCli(args, {
    ...options,
    env: { ...env, ...preloading('signal-at-stage.js'), SEND_SIGNAL: signal, AT_STAGE: stage },
  });
}

/** Takes the lock that a load of the table takes. Resolves to a function that lets go. */
export async function holdLock(warehouse, name, loadId?) {
  const session = await warehouse.adapter.openSession({ loadId });
  await session.begin({ table: { schema: await session.currentSchema(), name }, timeoutSeconds: 100 });
  return () => session.release();
}
