import { failureOf, rowsFrom, run, useStandIn } from './support';

describe('snowflake sessions', () => {
  const newPlace = useStandIn();
  const lockIn = ({ schema }) => ({ table: { schema, name: 'T' }, ledgerSchema: schema, timeoutSeconds: 60 });

  async function using(adapter, work, purpose = {}) {
    const session = await adapter.openSession(purpose);
    try {
      return await work(session);
    } finally {
      await session.release();
    }
  }

  test('share a sign-in, and tag each statement with its own load', async () => {
    const place = await newPlace();
    const adapter = await place.adapter();
    for (const loadId of ['one', 'two'])
      await using(adapter, (session) => session.execute('CREATE TEMPORARY TABLE "T" (n INT)'), { loadId });
    await adapter.close();
    const { statements, signIns, openSessions } = await place.inspect();
    expect(statements.filter(({ sql }) => sql.startsWith('CREATE')).map(({ tag }) => tag)).toEqual([
      'driftload one',
      'driftload two',
    ]);
    expect({ signIns, openSessions }).toEqual({ signIns: 1, openSessions: 0 });
  });

  test.each([`ALTER SESSION SET TIMEZONE = 'Asia/Tokyo'`, 'USE SCHEMA public', 'create temp table t (n INT)', 'BEGIN'])(
    'inherit nothing from %s',
    async (statement) => {
      const place = await newPlace();
      const adapter = await place.adapter();
      await using(adapter, (session) => session.query(statement));
      await using(adapter, async (session) => {
        const context = `SELECT CURRENT_SCHEMA(), CURRENT_TRANSACTION(), '2024-01-01'::TIMESTAMP_TZ`;
        expect(await rowsFrom(session, context)).toEqual([[place.schema, null, '2024-01-01 00:00:00Z']]);
        expect(await rowsFrom(session, 'SHOW TABLES')).toEqual([]);
      });
    },
  );

  test('keep their temporary tables in reach after creating a schema', async () => {
    const place = await newPlace();
    const session = await place.session();
    await run(session, 'CREATE TEMPORARY TABLE "T" (n INT)', `CREATE SCHEMA ${place.schema}_NEW`);
    expect(await rowsFrom(session, 'SELECT COUNT(*) FROM T')).toEqual([['0']]);
  });

  test('see what earlier ones wrote, even where reads lag', async () => {
    const adapter = await (await newPlace({ lags: true })).adapter();
    const [idle, writer] = [await adapter.openSession({}), await adapter.openSession({})];
    await idle.release();
    await run(writer, 'CREATE TABLE t (n INT)', 'INSERT INTO t VALUES (1)');
    await writer.release();
    expect(await using(adapter, (session) => rowsFrom(session, 'SELECT n FROM t'))).toEqual([['1']]);
  });

  test("refuse the lock while they cannot see its last holder's commit", async () => {
    const place = await newPlace({ lags: true });
    const adapter = await place.adapter();
    const behind = await adapter.openSession({});
    const holder = await place.session();
    await holder.execute('CREATE TABLE t (n INT)');
    await holder.begin(lockIn(place));
    await holder.execute('INSERT INTO t VALUES (1)');
    await holder.commit();

    expect(await failureOf(behind.begin(lockIn(place)))).toMatchObject({ code: 'conflict', retryable: true });
    await behind.release();
    await using(adapter, async (session) => {
      await session.begin(lockIn(place));
      expect(await rowsFrom(session, 'SELECT n FROM t')).toEqual([['1']]);
    });
  });

  test('take turns, though all of them seed the lock at once', async () => {
    const place = await newPlace();
    const sessions = await Promise.all(Array.from({ length: 5 }, () => place.session()));
    await sessions[0].execute('CREATE TABLE t (n INT)');
    await Promise.all(
      sessions.map(async (session) => {
        await session.begin(lockIn(place));
        const [[count]] = await rowsFrom(session, 'SELECT COUNT(*) FROM t');
        await session.execute(`INSERT INTO t VALUES (${count})`);
        await session.commit();
      }),
    );
    expect((await rowsFrom(sessions[0], 'SELECT n FROM t ORDER BY n')).flat()).toEqual(['0', '1', '2', '3', '4']);
  });

  test('notice a transaction that DESCRIBE has ended', async () => {
    const place = await newPlace();
    const session = await place.session();
    await session.execute('CREATE TABLE t (n INT)');
    await session.begin(lockIn(place));
    await place.inject({ kind: 'replaced', pattern: '^SHOW', sql: 'COMMIT' });
    await expect(session.describe({ schema: place.schema, name: 'T' })).rejects.toMatchObject({
      code: 'conflict',
    });
  });

  describe('say what to grant or set', () => {
    test.each([
      [{ role: 'nobody' }, /Role 'NOBODY'.* GRANT ROLE nobody TO USER LOADER/],
      [{ database: 'nowhere' }, /GRANT USAGE ON DATABASE nowhere TO ROLE SYSADMIN/],
      [{ schema: 'nowhere' }, /GRANT USAGE ON SCHEMA ANALYTICS.nowhere TO ROLE SYSADMIN/],
      [{ warehouse: undefined }, /Add \?warehouse=NAME/],
      [{ warehouse: 'absent' }, /GRANT USAGE ON WAREHOUSE absent TO ROLE SYSADMIN/],
      [{ warehouse: 'suspended' }, /ALTER WAREHOUSE suspended SET AUTO_RESUME = TRUE/],
    ])('for %j', async (parameters, message) => {
      const place = await newPlace();
      const attempt = place
        .session(place.url(parameters))
        .then((session) => run(session, 'CREATE TABLE t (n INT)', 'SELECT n FROM t'));
      expect(await failureOf(attempt)).toMatchObject({
        code: 'permission',
        retryable: false,
        message: expect.stringMatching(message),
      });
    });

    test.each([
      ['INSERT INTO t VALUES (1)', /GRANT INSERT ON TABLE T TO ROLE PUBLIC/],
      ['CREATE TABLE u (n INT)', /GRANT CREATE TABLE ON SCHEMA \w+ TO ROLE PUBLIC/],
      ['ALTER TABLE t ADD COLUMN m INT', /GRANT OWNERSHIP ON TABLE T TO ROLE PUBLIC/],
    ])('for a role that may not %s', async (statement, message) => {
      const place = await newPlace();
      await run(
        await place.session(),
        'CREATE TABLE t (n INT)',
        `GRANT USAGE ON SCHEMA ${place.schema} TO ROLE public`,
        'GRANT SELECT ON t TO ROLE public',
      );
      const session = await place.session(place.url({ role: 'public' }));
      expect(await failureOf(session.execute(statement))).toMatchObject({
        code: 'permission',
        message: expect.stringMatching(message),
      });
    });
  });

  test('keep values off the first line of an error', async () => {
    const session = await (await newPlace()).session();
    const { message } = await failureOf(session.query(`SELECT CAST('private\nmatter' AS DATE)`));
    expect(message.split('\n')).toEqual([
      expect.not.stringContaining('private'),
      expect.stringMatching(/^Detail: .*private matter/),
    ]);
  });
});
