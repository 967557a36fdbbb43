// What is timed. `prepare` sets the scene and returns the command; `verify` compares the table with what \copy gives.

const assert = require('node:assert/strict');
const { spawnSync } = require('node:child_process');
const { rmSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { agedContenders } = require('./aged');
const { wideColumns } = require('./inputs');
const { timeProcess } = require('./measure');
const { COLUMNS, NAMES, definitions } = require('./orders');

const program = (name, ...args) => ['node', join(__dirname, 'programs', name), ...args.map(String)];
const driftload = (...args) => program('cli.js', ...args);
/** Unbounded decimals keep the scale that they were written with, and a spreadsheet's have none. */
const COMPARABLE = NAMES.map((name) => (COLUMNS[name].startsWith('decimal') ? `${name}::${COLUMNS[name]}` : name));
const SLOW = 3;

function postgresContenders({ db, input, folder }, rows) {
  const copy = (path, table = 'orders') => `\\copy ${table} FROM '${path}' WITH (FORMAT csv, HEADER)`;
  const load = (path, ...options) => driftload('load', path, '--table', 'orders', '--to', db.url, ...options);
  const csv = () => input('orders.csv', rows);

  async function emptyTable(columns = COLUMNS) {
    await db.reset();
    // By default Postgres spends most of its time trying to compress any row over 2 kB, whoever sends it.
    const storage = columns === wideColumns ? 'WITH (toast_tuple_target = 8160)' : '';
    if (columns) await db.run(`CREATE TABLE orders (${definitions(columns)}) ${storage}`);
  }
  const expected = new Map();
  /** The table must be what these files, copied by psql, make. */
  async function matches(paths, { columns = COLUMNS, ours = COMPARABLE, theirs = ours, then = [] } = {}) {
    const actual = await db.checksum(ours);
    const key = JSON.stringify([paths, theirs, then]);
    if (!expected.has(key)) {
      await emptyTable(columns);
      await timeProcess(db.psql(...paths.map((path) => copy(path)), ...then));
      expected.set(key, await db.checksum(theirs));
    }
    assert.equal(actual, expected.get(key));
  }
  const contender = (name, scene, { verify = async () => matches([await csv()]), ...rest } = {}) => ({
    name,
    verify,
    ...rest,
    async prepare() {
      const command = await scene();
      await db.run('CHECKPOINT');
      return command;
    },
  });
  /** Into an empty table; with `columns: null`, into none. */
  const into = (name, command, { columns, ...rest } = {}) =>
    contender(name, () => emptyTable(columns).then(command), rest);
  const fromFile = (name, file, options) => into(name, async () => load(await input(file, rows)), options);

  const withRescued = COMPARABLE.map((sql) =>
    sql === 'quantity' ? `coalesce(quantity::text, _rescued_data ->> 'quantity')` : sql,
  );
  const ofDrifted = (file) => async () =>
    matches([await input(file, rows)], {
      columns: { ...COLUMNS, quantity: 'text', channel: 'text' },
      ours: [...withRescued, 'channel'],
      theirs: [...COMPARABLE, 'channel'],
    });
  const filled = async (file, command) => {
    await emptyTable();
    await timeProcess(db.psql(copy(await csv()), 'ANALYZE orders'));
    return command(await input(file, rows));
  };
  const merge = (path, ...options) => load(path, '--mode', 'merge', '--key', 'id', ...options);
  const byHand = (path, ...statements) =>
    db.psql('CREATE TEMP TABLE changes (LIKE orders)', copy(path, 'changes'), 'ANALYZE changes', ...statements);
  const valuesOf = (table) => NAMES.map((name) => `${table}.${name}`);
  const mergeSql = (condition = 'TRUE') => `MERGE INTO orders o USING changes c ON o.id = c.id
    WHEN MATCHED AND ${condition} THEN UPDATE SET ${NAMES.slice(1).map((name) => `${name} = c.${name}`)}
    WHEN NOT MATCHED THEN INSERT VALUES (${valuesOf('c')})`;
  function merges(suffix, file) {
    const verify = async () =>
      matches([await csv()], { then: [`DELETE FROM orders WHERE id > ${rows / 2}`, copy(await input(file, rows))] });
    return [
      contender(`merge${suffix}`, () => filled(file, merge), { verify }),
      contender(`COPY + MERGE${suffix}`, () => filled(file, (path) => byHand(path, mergeSql())), { verify }),
    ];
  }
  const snapshot = (name, command) =>
    contender(name, () => filled('snapshot.csv', command), {
      verify: async () => matches([await input('snapshot.csv', rows)]),
    });
  function promotions(suffix, file) {
    const rest = `CASE WHEN _rescued_data ? 'quantity' THEN _rescued_data - 'channel' END`;
    const update = `UPDATE orders SET channel = _rescued_data ->> 'channel', _rescued_data = ${rest}`;
    return Object.entries({
      promote: driftload('promote', '--table', 'orders', '--to', db.url),
      'ALTER + UPDATE': db.psql('ALTER TABLE orders ADD channel text', update),
    }).map(([name, command]) =>
      into(
        name + suffix,
        async () => timeProcess(load(await input(file, rows), '--schema-evolution', 'rescue')).then(() => command),
        { verify: ofDrifted(file) },
      ),
    );
  }
  const standardize = (landing) =>
    into(
      `standardize ${landing}`,
      async () => {
        await timeProcess(driftload('load', await csv(), '--table', 'landing', '--landing', landing, '--to', db.url));
        return driftload('standardize', '--table', 'landing', '--into', 'orders', '--to', db.url);
      },
      { columns: null },
    );
  async function pgloader() {
    const script = join(folder, 'orders.load');
    const format = `skip header = 1, fields optionally enclosed by '"', fields escaped by double-quote, fields terminated by ','`;
    const fields = NAMES.map((name) => `${name} [null if blanks]`);
    writeFileSync(
      script,
      `LOAD CSV FROM '${await csv()}' WITH ENCODING utf-8 (${fields}) INTO ${db.url}?orders WITH ${format};`,
    );
    return ['pgloader', '--quiet', '--root-dir', join(folder, 'pgloader'), script];
  }

  return [
    into('psql \\copy', async () => db.psql(copy(await csv()))),
    fromFile('CSV', 'orders.csv'),
    fromFile('CSV, new table', 'orders.csv', { columns: null }),
    fromFile('JSON Lines', 'orders.jsonl'),
    into('psql \\copy, US dates', async () => db.psql('SET DateStyle = MDY', copy(await input('us.csv', rows)))),
    into('binary COPY', async () => {
      const binary = join(folder, `${rows}-orders.bin`);
      await timeProcess(db.psql(copy(await csv()), `\\copy orders TO '${binary}' (FORMAT binary)`, 'TRUNCATE orders'));
      return db.psql(`\\copy orders FROM '${binary}' (FORMAT binary)`);
    }),
    fromFile('US dates', 'us.csv'),
    fromFile('US dates, new table', 'us.csv', { columns: null }),
    fromFile('German formats', 'german.csv'),
    fromFile('every field quoted', 'quoted.csv'),
    fromFile('Yes and No', 'words.csv'),
    into('currency and epoch', async () =>
      load(await input('amounts.csv', rows), '--parse-as', 'price=currency', '--parse-as', 'shipped_at=epoch_s'),
    ),
    // Its clocks never skip an hour, so every time exists.
    into('a time zone', async () => load(await csv(), '--timezone', 'Asia/Tokyo'), {
      columns: { ...COLUMNS, shipped_at: 'timestamptz' },
      verify: async () =>
        matches([await csv()], {
          ours: COMPARABLE.map((sql) => sql.replace('shipped_at', `shipped_at AT TIME ZONE 'Asia/Tokyo'`)),
          theirs: COMPARABLE,
        }),
    }),
    into('nested JSON Lines', async () => {
      const renames = ['country', 'city'].flatMap((name) => ['--rename', `customer.address.${name}=${name}`]);
      // On any night but the first, the table knows these names.
      const flatten = (count) =>
        input('nested.jsonl', count).then((path) => load(path, '--flatten', 'all', ...renames));
      await timeProcess(await flatten(10));
      await db.run('TRUNCATE orders');
      return flatten(rows);
    }),
    into('a new column', async () => load(await input('wider.csv', rows), '--schema-evolution', 'widen')),
    ...['few', 'many'].map((keys) =>
      into(`${keys} keys`, async () => load(await input(`${keys}-keys.jsonl`, rows), '--landing', 'variant'), {
        columns: null,
        verify: async () =>
          assert.equal(String(await db.run(`SELECT count(DISTINCT data -> 'id') FROM orders`)), String(rows / 10)),
      }),
    ),
    ...['load', 'INSERT'].map((way) =>
      into(`small batches, ${way}`, () => program('batches.js', db.url, way, rows / 10), {
        verify: async () => matches([await input('orders.csv', rows / 10)]),
      }),
    ),
    fromFile('Parquet', 'orders.parquet'),
    fromFile('xlsx', 'orders.xlsx'),
    into('drift under widen', async () => load(await input('drifted.csv', rows), '--schema-evolution', 'widen'), {
      verify: ofDrifted('drifted.csv'),
    }),
    fromFile('2,000 files', 'small'),
    into('2,000 files again', async () => {
      const command = load(await input('small', rows));
      await timeProcess(command);
      return command;
    }),
    fromFile('12 sparse columns', 'sparse.csv', { verify: async () => matches([await input('sparse.csv', rows)]) }),
    fromFile('1,000 sparse columns', 'wide.csv', {
      columns: wideColumns,
      verify: async () =>
        matches([await input('wide.csv', rows)], { columns: wideColumns, ours: Object.keys(wideColumns) }),
    }),
    into('objects', () => program('objects.js', db.url, rows)),
    into('objects, knex.batchInsert', () => program('knex.js', db.url, rows), { mostRounds: SLOW }),
    into('csv-parse + knex.batchInsert', async () => program('knex.js', db.url, await csv()), { mostRounds: 1 }),
    ...(spawnSync('pgloader', ['--version']).error ? [] : [into('pgloader', pgloader, { mostRounds: 1 })]),
    ...merges('', 'changes.csv'),
    ...merges(', all changed', 'all-changed.csv'),
    snapshot('snapshot, 1% changed', (path) => merge(path, '--missing-rows', 'delete')),
    snapshot('snapshot by hand', (path) =>
      byHand(
        path,
        mergeSql(`(${valuesOf('o')}) IS DISTINCT FROM (${valuesOf('c')})`),
        'DELETE FROM orders o WHERE NOT EXISTS (SELECT FROM changes c WHERE c.id = o.id)',
      ),
    ),
    ...promotions('', 'drifted.csv'),
    ...promotions(', distinct values', 'distinct.csv'),
    standardize('varchar'),
    standardize('variant'),
  ];
}

function otherContenders({ input, folder }, rows) {
  const file = join(folder, 'bench.duckdb');
  const duckdb = (sql) => program('duckdb.js', file, sql);
  const readCsv = async () =>
    `read_csv('${await input('orders.csv', rows)}', types = ${JSON.stringify(COLUMNS).replaceAll('"', "'")})`;
  const checksum = async (from) =>
    (await timeProcess(duckdb(`SELECT count(*), sum(hash(${NAMES})) FROM ${from}`))).stdout;
  const intoDuckDb = (name, command) => ({
    name,
    async prepare() {
      rmSync(file, { force: true });
      await timeProcess(duckdb(`CREATE TABLE orders (${definitions()})`));
      return command();
    },
    verify: async () => assert.equal(await checksum('orders'), await checksum(await readCsv())),
  });
  return [
    intoDuckDb('DuckDB read_csv', async () => duckdb(`INSERT INTO orders FROM ${await readCsv()}`)),
    intoDuckDb('CSV into DuckDB', async () =>
      driftload('load', await input('orders.csv', rows), '--table', 'orders', '--to', `duckdb:${file}`),
    ),
    { name: 'node -e 0', prepare: () => ['node', '-e', '0'] },
    { name: '--help', prepare: () => driftload('--help'), verify: (stdout) => assert.match(stdout, /driftload load/) },
    {
      name: 'Snowflake, client side',
      prepare: async () => program('snowflake-client.js', await input('orders.csv', rows)),
      verify: (stdout) => assert.equal(Number(stdout), rows),
    },
  ];
}

/** Every contender at one size. */
const contendersAt = (context, rows) => [
  ...postgresContenders(context, rows),
  ...otherContenders(context, rows),
  ...agedContenders(context, rows),
];

module.exports = { contendersAt };
