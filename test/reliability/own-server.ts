import { startPostgres } from '../support/postgres-server';
import { startProxy } from './proxy';
import { using } from './support';

/** A Postgres server for this test file alone, and a new proxy before it for each test. */
export function useOwnServer() {
  let schemas = 0;
  const own = {
    server: undefined,
    proxy: undefined,
    async freshUrl() {
      const schema = `test_${++schemas}`;
      await using(own.server.url, (warehouse) => warehouse.query(`CREATE SCHEMA ${schema}`));
      return `${own.server.url}?options=-csearch_path%3D${schema}`;
    },
  };
  beforeAll(async () => void (own.server = await startPostgres()));
  afterAll(() => own.server.stop());
  beforeEach(async () => void (own.proxy = await startProxy(own.server.port)));
  afterEach(() => own.proxy.stop());
  return own;
}
