import { readdirSync } from 'node:fs';
import { files } from '../../src';
import { startCli } from '../support/cli';
import { fileWith, folderWith } from '../support/files';
import { failureOf } from '../support/warehouse';
import { useOwnServer } from './own-server';
import { watchStages } from './stages';
import { csvOf, idsAt, idsIn, range, until, using } from './support';

const own = useOwnServer();
const FIRST = fileWith('first.csv', csvOf(range(1, 10)));
const SECOND = fileWith('second.csv', csvOf(range(11, 1000)));

let url;
beforeEach(async () => {
  url = await own.freshUrl();
  await using(url, (warehouse) => warehouse.load('orders', files(FIRST)));
});

const loadVia = (options, input = files(SECOND)) =>
  using(own.proxy.via(url), (warehouse) => warehouse.load('orders', input, options));

describe('A commit without an answer', () => {
  test('does not wait for its own lock, which the server still holds', async () => {
    own.proxy.cutNextCommit('request, unknown to the server');
    expect((await loadVia({ lock_timeout: 30 })).status).toBe('loaded');
    expect([own.proxy.cuts, await idsAt(url)]).toEqual([1, range(1, 1000)]);
  });

  test.each(['request', 'reply'])('loads a stream without a batch id once, if the %s is lost', async (loses) => {
    own.proxy.cutNextCommit(loses);
    const rows = (function* () {
      for (const id of range(11, 20)) yield { id, note: 'streamed' };
    })();
    expect((await loadVia({}, rows)).rows.loaded).toBe(10);
    expect([own.proxy.cuts, await idsAt(url)]).toEqual([1, range(1, 20)]);
  });

  test.each(['request', 'reply', 'request, unknown to the server'])('commits a transaction once: %s', async (loses) => {
    own.proxy.cutNextCommit(loses);
    const work = async (tx) => {
      await tx.load('orders', [{ id: 11, note: 'loaded' }]);
      await tx.query(`INSERT INTO orders VALUES (12, 'inserted')`);
    };
    await using(own.proxy.via(url), (warehouse) => warehouse.transaction(work));
    expect([own.proxy.cuts, await idsAt(url)]).toEqual([1, range(1, 12)]);
  });

  test('does not repeat a transaction that has only queries', async () => {
    own.proxy.cutNextCommit('reply');
    const work = (tx) => tx.query(`INSERT INTO orders VALUES (11, 'inserted')`);
    const { message } = await failureOf(using(own.proxy.via(url), (warehouse) => warehouse.transaction(work)));
    expect([message, await idsAt(url)]).toEqual([expect.stringContaining('may have committed'), range(1, 11)]);
  });

  test('is looked up even with retries=0', async () => {
    own.proxy.cutNextCommit('reply');
    expect((await loadVia({ retries: 0 })).rows.loaded).toBe(990);
    expect(await idsAt(url)).toEqual(range(1, 1000));
  });

  test.each(['request', 'reply'])('says so if the server stays away, and the %s was lost', async (loses) => {
    own.proxy.cutNextCommit(loses, 'refusing');
    const { code, retryable, message, report } = await failureOf(loadVia({ retries: 1 }));
    expect([code, retryable]).toEqual(['connection', false]);
    expect(message).toContain(`the rows may be in. Look for the load ${report.load_id}`);
    await using(url, (warehouse) => warehouse.load('orders', files(SECOND)));
    expect(await idsAt(url)).toEqual(range(1, 1000));
  });

  test('is never tried again without a ledger', async () => {
    own.proxy.cutNextCommit('reply');
    const { retryable, message } = await failureOf(loadVia({ ledger: false }));
    expect([retryable, message]).toEqual([false, expect.stringContaining('the rows may be in. Look in the table.')]);
    expect(await idsAt(url)).toEqual(range(1, 1000));
  });
});

describe('A commit that the server denies', () => {
  const denying = (errorCode, when = 'true') =>
    using(url, (warehouse) =>
      warehouse.query(`
        CREATE SEQUENCE tries;
        CREATE FUNCTION deny() RETURNS trigger LANGUAGE plpgsql AS
          $$ BEGIN IF ${when} THEN RAISE 'closed for the night' USING ERRCODE = '${errorCode}'; END IF; RETURN NULL; END $$;
        CREATE CONSTRAINT TRIGGER deny AFTER INSERT ON orders INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION deny()`),
    );

  test('is a plain failure, with its entry in the ledger', async () => {
    await denying('P0001');
    const { message } = await failureOf(loadVia({}));
    expect(message).toBe('Postgres: closed for the night');
    const failed = `SELECT error_code FROM _driftload_loads WHERE status = 'failed'`;
    expect(await using(url, (warehouse) => warehouse.query(failed))).toEqual([{ error_code: 'sql' }]);
    expect(await idsAt(url)).toEqual(range(1, 10));
  });

  test('for a conflict is tried again, even without a ledger', async () => {
    await denying('40001', `nextval('tries') = 1`);
    expect((await loadVia({ ledger: false })).status).toBe('loaded');
    expect(await idsAt(url)).toEqual(range(1, 1000));
  });
});

describe('A server that is away', () => {
  const loadInTrouble = (options, onWait) =>
    using(own.proxy.via(url), (warehouse) => {
      own.proxy.mode = 'refusing';
      own.proxy.cutAll();
      const on_progress = ({ phase, reason }) => phase === 'waiting' && /Retry/.test(reason) && onWait(reason);
      return warehouse.load('orders', files(SECOND), { ...options, on_progress });
    });

  test('is tried as often as `retries` says, after ever longer waits', async () => {
    const sleep = jest.spyOn(require('node:timers/promises'), 'setTimeout').mockResolvedValue();
    const waits = [];
    const error = await failureOf(loadInTrouble({ retries: 4 }, (reason) => waits.push(reason)));
    const asked = sleep.mock.calls.map(([milliseconds]) => milliseconds);
    sleep.mockRestore();
    expect(error).toMatchObject({ code: 'connection', retryable: true, report: { status: 'failed' } });
    expect(waits.map((reason) => reason.split('. ').at(-1))).toEqual(range(1, 4).map((n) => `Retry ${n} of 4.`));
    expect([asked.length, asked]).toEqual([4, asked.toSorted((a, b) => a - b)]);
    expect(await idsAt(url)).toEqual(range(1, 10));
  });

  test('gets the rows when it is back', async () => {
    expect((await loadInTrouble({}, () => (own.proxy.mode = 'open'))).status).toBe('loaded');
    expect(await idsAt(url)).toEqual(range(1, 1000));
  });

  test('is not waited for after an abort', async () => {
    const controller = new AbortController();
    const error = await failureOf(loadInTrouble({ signal: controller.signal }, () => controller.abort()));
    expect([error.code, await idsAt(url)]).toEqual(['interrupted', range(1, 10)]);
  });

  test('and silent does not hold up SIGTERM', async () => {
    own.proxy.mode = 'silent';
    const env = { TMPDIR: folderWith() };
    const to = `${own.proxy.via(url)}&connect_timeout=600`;
    const { child, done } = startCli(['load', '-', '--table', 'orders', '--to', to], { env, input: csvOf([11]) });
    await until(() => own.proxy.connections > 0);
    child.kill('SIGTERM');
    expect(await done).toMatchObject({ code: 1, stderr: 'Interrupted\n' });
    expect(readdirSync(env.TMPDIR)).toEqual([]);
  });
});

test('idle connections that a firewall has forgotten cost one retry between them', async () => {
  await using(own.proxy.via(url), async (warehouse) => {
    await Promise.all(range(1, 4).map(() => warehouse.query('SELECT 1')));
    own.proxy.forgetAll();
    await warehouse.load('orders', files(SECOND), { retries: 1 });
  });
  expect([own.proxy.cuts, await idsAt(url)]).toEqual([1, range(1, 1000)]);
});

test('a server that ends idle transactions is named as the cause', async () => {
  const sessions = `SELECT FROM pg_stat_activity WHERE application_name LIKE 'driftload %'`;
  const error = await using(own.server.url, (observer) =>
    using(`${url}%20-cidle_in_transaction_session_timeout%3D500`, (warehouse) => {
      const hasEnded = async () => (await observer.query(sessions)).length === 0;
      watchStages(warehouse.adapter, (_, sql) => /^INSERT INTO/.test(sql) && until(hasEnded));
      return failureOf(warehouse.load('orders', files(SECOND), { retries: 0 }));
    }),
  );
  expect(error.message).toContain('SET idle_in_transaction_session_timeout');
  expect(await idsAt(url)).toEqual(range(1, 10));
});

describe('A server that restarts', () => {
  test.each([
    ['mid-write', false],
    ['before commit', true],
    ['during commit', true],
  ])('%s (crash: %s) gets each row once', async (stage, crash) => {
    let restarts = 0;
    await using(url, async (warehouse) => {
      watchStages(warehouse.adapter, (name) => name === stage && restarts++ === 0 && own.server.restart({ crash }));
      expect((await warehouse.load('orders', files(SECOND))).rows.loaded).toBe(990);
      expect([restarts > 0, await idsIn(warehouse)]).toEqual([true, range(1, 1000)]);
    });
  });

  test('between two loads does not trouble the second', async () => {
    await using(url, async (warehouse) => {
      await own.server.restart();
      await warehouse.load('orders', files(SECOND));
      expect(await idsIn(warehouse)).toEqual(range(1, 1000));
    });
  });
});
