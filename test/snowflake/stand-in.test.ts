import { loadDriver } from '../../adapters/snowflake/driver';
import { fileWith } from '../support/files';
import { arrivalOf, failureOf, useStandIn } from './support';
import { PASSWORD } from './target';

describe('the snowflake stand-in', () => {
  const newPlace = useStandIn();

  /** Through the bare driver, so that no setting of the adapter's hides a default. */
  async function connect(place) {
    const { standIn, schema } = place ?? (await newPlace());
    const connection = loadDriver().createConnection({
      accessUrl: `http://127.0.0.1:${standIn.port}`,
      account: 'acme-test',
      username: 'loader',
      password: PASSWORD,
      database: 'analytics',
      warehouse: 'loading',
      schema,
    });
    await connection.connectAsync(() => {});
    const send = (sqlText, options) =>
      new Promise((resolve, reject) =>
        connection.execute({
          sqlText,
          ...options,
          complete: (error, _, rows) => (error ? reject(error) : resolve(rows.map(Object.values))),
        }),
      );
    /** Runs statements, and returns the rows of the last. */
    async function sql(...statements) {
      let rows;
      for (const statement of statements) rows = await send(statement);
      return rows;
    }
    return Object.assign(sql, { send });
  }

  test.each([
    'CREATE TABLE u (a JSONB)',
    'CREATE TABLE u (a BYTEA)',
    'CREATE TABLE u (a SERIAL)',
    'CREATE TABLE u (a NUMBER(39,0))',
    'CREATE TABLE u (a INT, A INT)',
    'CREATE TABLE u (order INT)',
    'CREATE INDEX i ON t (n)',
    'INSERT INTO t (n) VALUES (1) RETURNING n',
    'INSERT INTO t (n) VALUES (1) ON CONFLICT DO NOTHING',
    `INSERT INTO t (v) VALUES (PARSE_JSON('1'))`,
    `INSERT INTO t (v) SELECT '{}'`,
    'SELECT DISTINCT ON (n) n FROM t',
    'SELECT COUNT(*) FILTER (WHERE n > 1) FROM t',
    `SELECT v->>'a' FROM t`,
    'SELECT "n" FROM t',
    'SELECT n FROM "t"',
    'SELECT strlen(s) FROM t',
    'SELECT TRY_CAST(n AS FLOAT) FROM t',
    'SELECT ROW_NUMBER() OVER () FROM t',
    'SELECT n FROM t a WHERE n = 1 OR EXISTS (SELECT 1 FROM t WHERE n = a.n)',
    'SELECT EXISTS (SELECT 1 FROM t WHERE n = a.n) FROM t a',
    'COPY INTO t (v) FROM (SELECT TRY_PARSE_JSON($1) FROM @~)',
    `SELECT $1 FROM @~ (FILE_FORMAT => (TYPE = CSV))`,
    'SELECT 1; SELECT 2',
    String.raw`SELECT 'D:\'`,
    'ALTER TABLE t ALTER COLUMN n SET DATA TYPE NUMBER(38,2)',
    'ALTER TABLE t ALTER COLUMN n SET DATA TYPE VARCHAR',
    'ALTER TABLE t ALTER COLUMN s SET DATA TYPE VARCHAR(2)',
    'ALTER TABLE t ADD COLUMN IF NOT EXISTS d INT DEFAULT 1',
    `ALTER SESSION SET TIME_ZONE = 'UTC'`,
    'COPY INTO t FROM @files FILE_FORMAT = (TYPE = CSV HEADER = TRUE)',
    'COPY INTO t (n) FROM (SELECT $1 FROM @files WHERE $1 > 0)',
  ])('refuses %s', async (statement) => {
    const sql = await connect();
    await sql('CREATE TABLE t (n INT, s VARCHAR(3), v VARIANT)', 'CREATE STAGE files');
    await expect(sql(statement)).rejects.toThrow(/compilation error/);
  });

  test('rounds in silence, but refuses what is too large or too long', async () => {
    const sql = await connect();
    await sql('CREATE TABLE t (n NUMBER(3,1), s VARCHAR(2))', `INSERT INTO t VALUES (1.25, '😀😀'), (-0.04, '')`);
    expect(await sql('SELECT * FROM t ORDER BY n')).toEqual([
      [0, ''],
      [1.3, '😀😀'],
    ]);
    await expect(sql('INSERT INTO t (n) SELECT n + 99 FROM t')).rejects.toMatchObject({ code: '100039' });
    await expect(sql(`UPDATE t SET s = s || 'x'`)).rejects.toMatchObject({ code: '100078' });
  });

  test("drops an offset on the way to NTZ, and reads none as the session's zone", async () => {
    const sql = await connect();
    const [row] = await sql(`SELECT '2024-01-01 16:00:00+02:00'::TIMESTAMP_NTZ, '2024-01-01 16:00:00'::TIMESTAMP_TZ`);
    expect(row.map((date) => date.toISOString())).toEqual(['2024-01-01T16:00:00.000Z', '2024-01-02T00:00:00.000Z']);
  });

  test('makes doubles of JSON numbers with an exponent, and strings of cast text', async () => {
    const sql = await connect();
    expect(await sql(`SELECT TO_JSON(PARSE_JSON('[1.912e2, 1.5]')), TO_JSON('{}'::VARIANT)`)).toEqual([
      ['[1.912000000000000e+02,1.5]', '"{}"'],
    ]);
  });

  test('enforces NOT NULL and CHECK but no key, and a failure leaves the transaction open', async () => {
    const sql = await connect();
    await sql('CREATE TABLE t (n INT PRIMARY KEY CHECK (n > 0))', 'BEGIN', 'INSERT INTO t VALUES (1), (1)');
    await expect(sql('INSERT INTO t VALUES (2), (NULL)')).rejects.toThrow(/non-nullable/);
    await expect(sql('INSERT INTO t VALUES (0)')).rejects.toThrow(/CHECK/);
    expect(await sql('COMMIT', 'SELECT n FROM t')).toEqual([[1], [1]]);
  });

  test('counts identities from their start, and rounds and compares as documented', async () => {
    const sql = await connect();
    await sql(
      'CREATE TABLE t (id INT IDENTITY(100,10), n NUMBER(3,1))',
      'INSERT INTO t (n) VALUES (2.5), (-2.5), (NULL)',
    );
    expect(await sql('SELECT id, ROUND(n)::VARCHAR, GREATEST(n, 0), LEAST(n, 0) FROM t ORDER BY id')).toEqual([
      [100, '3', 2.5, 0],
      [110, '-3', 0, -2.5],
      [120, null, null, null],
    ]);
  });

  test('updates a row once, though it joins two', async () => {
    const sql = await connect();
    await sql('CREATE TABLE t (n INT)', 'INSERT INTO t VALUES (1), (2)');
    expect(await sql('UPDATE t SET n = 9 FROM (VALUES (1), (1)) s WHERE n = s.column1')).toEqual([[1, 1]]);
    expect(await sql('SELECT n FROM t ORDER BY n')).toEqual([[2], [9]]);
  });

  test('commits the open transaction at any DDL', async () => {
    const sql = await connect();
    await sql('CREATE TABLE t (n INT)', 'BEGIN', 'INSERT INTO t VALUES (1)', 'CREATE TEMPORARY TABLE u (n INT)');
    await sql('BEGIN', 'UPDATE t SET n = 2', 'INSERT INTO t VALUES (3)', 'ROLLBACK');
    expect(await sql('SELECT n FROM t')).toEqual([[1]]);
  });

  test('reads what is committed, and locks against UPDATE but not INSERT', async () => {
    const place = await newPlace();
    const [first, second] = [await connect(place), await connect(place)];
    await first('CREATE TABLE t (n INT)', 'INSERT INTO t VALUES (1)', 'BEGIN', 'UPDATE t SET n = 2');
    expect(await second('INSERT INTO t VALUES (5)', 'SELECT n FROM t ORDER BY n')).toEqual([[1], [5]]);
    expect(await first('SELECT n FROM t ORDER BY n')).toEqual([[2], [5]]);
    expect(await failureOf(second('ALTER SESSION SET LOCK_TIMEOUT = 0', 'DELETE FROM t'))).toMatchObject({
      code: '000625',
    });

    const waiting = second('ALTER SESSION SET LOCK_TIMEOUT = 60', 'UPDATE t SET n = n * 10');
    await arrivalOf(place, /n \* 10/);
    await first('COMMIT');
    await waiting;
    expect(await first('SELECT n FROM t ORDER BY n')).toEqual([[20], [50]]);
  });

  test('breaks a view of every column when one is added', async () => {
    const sql = await connect();
    await sql('CREATE TABLE t (n INT)', 'CREATE VIEW v AS SELECT * FROM t', 'ALTER TABLE t ADD COLUMN m INT');
    await expect(sql('SELECT * FROM v')).rejects.toThrow(/declared 1 column/);
  });

  async function copied(csv, format = '') {
    const sql = await connect();
    await sql('CREATE TABLE t (a VARCHAR, b VARCHAR)', 'CREATE STAGE s', `PUT 'file://${fileWith('a.csv', csv)}' @s/x`);
    return sql(`COPY INTO t FROM @s FILE_FORMAT = (TYPE = CSV ${format})`, 'SELECT * FROM t');
  }

  test.each([
    ['keeps quotes', '"a",""\n', '', [['"a"', '""']]],
    ['tells an empty string from NULL', '"",\n', `FIELD_OPTIONALLY_ENCLOSED_BY = '"'`, [['', null]]],
    ['makes NULL of \\N', 'a,\\N\n', '', [['a', null]]],
    ['joins two lines at a backslash', 'a,b\\\nc\n', '', [['a', 'b\nc']]],
    ['keeps a backslash when told to', 'a,b\\\n', 'ESCAPE_UNENCLOSED_FIELD = NONE', [['a', 'b\\']]],
  ])('COPY %s', async (_, csv, format, rows) => {
    expect(await copied(csv, format)).toEqual(rows);
  });

  test('COPY refuses a blank line and a short record', async () => {
    await expect(copied('a,b\n\nc,d\n')).rejects.toThrow(/End of record/);
    await expect(copied('a\n')).rejects.toThrow(/Number of columns/);
  });

  test('COPY reports each file, takes a path for a prefix, and skips what it has loaded', async () => {
    const sql = await connect();
    await sql('CREATE TABLE t (n INT)', 'CREATE STAGE s', `PUT 'file://${fileWith('a.csv', '1\n2\n')}' @s/load10`);
    expect((await sql('COPY INTO t FROM @s/load1'))[0].slice(0, 4)).toEqual(['s/load10/a.csv.gz', 'LOADED', 2, 2]);
    expect(await sql('COPY INTO t FROM @s/load1')).toEqual([['Copy executed with 0 files processed.']]);
  });

  test('runs a request id once, through polling and a renewed token', async () => {
    const place = await newPlace();
    const sql = await connect(place);
    await sql('CREATE TABLE t (n INT)');
    await place.inject({ kind: 'slow', pattern: 'INSERT' });
    await place.inject({ kind: 'expired_token', pattern: 'SELECT' });
    for (let i = 0; i < 2; i++) await sql.send('INSERT INTO t VALUES (1)', { requestId: 'the-same' });
    expect(await sql('SELECT n FROM t')).toEqual([[1]]);
  });
});
