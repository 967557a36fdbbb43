import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { openAdapter } from '../../adapters';
import { folderWith } from '../support/files';
import { mariadbBinary, startMariadb } from '../support/mariadb-server';
import { describeTargets } from '../support/targets';

// Each of these gives `define` a `db` whose `url` and `run(sql)` reach a database that is empty before every test.

export function describeMariadb(title, define) {
  if (!mariadbBinary) {
    test.skip(`${title} on mariadb: needs mariadbd and mariadb-install-db`, () => expect.hasAssertions());
    return;
  }
  describe(`${title} on mariadb`, () => {
    let server;
    let client;
    const db = { name: 'mariadb', run: async (sql) => (await client.query(sql))[0] };
    beforeAll(async () => {
      server = await startMariadb();
      Object.assign(db, { url: server.url, password: server.password });
      client = await require('mysql2/promise').createConnection({ uri: server.url, multipleStatements: true });
    });
    beforeEach(() => db.run('DROP DATABASE shop; CREATE DATABASE shop CHARACTER SET utf8mb4; USE shop'));
    define(db);
    afterAll(async () => {
      await client?.end();
      await server?.stop();
    });
  });
}

export function describeSqlite(title, define) {
  if (!existsSync(join(__dirname, '../../node_modules/better-sqlite3'))) {
    test.skip(`${title} on sqlite: needs npm install --no-save better-sqlite3@12`, () => expect.hasAssertions());
    return;
  }
  describe(`${title} on sqlite`, () => {
    let client;
    const db = { name: 'sqlite', run: async (sql) => client.exec(sql) };
    beforeEach(() => {
      db.path = join(folderWith(), 'shop.db');
      db.url = `sqlite:${db.path}`;
      client = require('better-sqlite3')(db.path);
      client.pragma('synchronous = off');
    });
    define(db);
    afterEach(() => client.close());
  });
}

export function describeOurOwn(title, define, only = ['postgres', 'duckdb', 'snowflake']) {
  const defineOn = (target) => {
    let adapter;
    let session;
    const db = { name: target.name, run: (sql) => session.execute(sql) };
    beforeEach(async () => {
      db.url = await target.freshUrl();
      adapter = await openAdapter(db.url);
      session = await adapter.openSession({});
    });
    define(db);
    afterEach(async () => {
      await session.release();
      await adapter.close();
    });
  };
  describeTargets(title, defineOn, { only });
}
