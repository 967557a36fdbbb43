import fc from 'fast-check';
import { PostgresSession } from '../../adapters/postgres/session';
import { FUZZ_TIMEOUT, newTable, onTarget } from '../load/fuzzing';
import { describePostgres, sourceWith } from './support';

/** For each type: values as a file may spell them. Some are equal, some nearly so, and some do not fit. */
const SPELLINGS = {
  int: ['1', '-1', '256', ' 1', 'x'],
  bigint: ['0', '4294967296', '-9007199254740993'],
  numeric: ['1.5', '1.50', '0', '0.00', '-0.0', '10000', '10000.0', '0.00001', '0.1', '-0.1', '1e4'],
  'numeric(8,3)': ['1.5', '1.500', '0', '10000', '0.001', '0.0001'],
  float8: ['0', '-0', '0.1', 'NaN', '1e300'],
  float4: ['0', '-0', '0.5'],
  boolean: ['true', 'TRUE', 'false'],
  text: ['a', 'A', 'a ', '', '\u0001', 'abcd', 'abcde', 'é'],
  'varchar(3)': ['a', 'abc', 'abcd'],
  date: ['2024-05-06', '2024-05-07'],
  time: ['07:08:09', '07:08:09.000', '07:08:09.1'],
  timestamptz: ['2024-05-06T07:00:00Z', '2024-05-06 09:00:00+02:00', '2024-05-06T07:00:00.000001Z'],
  uuid: ['a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11'],
  'char(2)': ['a', 'a '],
  jsonb: ['{"a":1,"b":2}', '{"b":2,"a":1}'],
};
const KEYS = {
  int: ['1', '2', '3', '17', '-1', '4096'],
  text: ['a', 'b', 'A', 'a ', 'abcde', ''],
  'numeric(6,0)': ['1', '2', '10000', '0'],
};
const MEDDLING = ['INSERT INTO % SELECT * FROM % ORDER BY k LIMIT 1', 'INSERT INTO % (k) VALUES (NULL)'];

const seldom = (usual, ...others) =>
  fc.oneof({ weight: 5, arbitrary: fc.constant(usual) }, { weight: 1, arbitrary: fc.constantFrom(...others) });

/** A table, and three nights of it. On a night, a cell mostly has its row's usual value. Undefined is an absent field. */
const cases = fc
  .record({
    key: fc.constantFrom(...Object.keys(KEYS)),
    types: fc.array(fc.constantFrom(...Object.keys(SPELLINGS)), { maxLength: 4 }),
  })
  .chain(({ key, types }) => {
    const cell = (type) => fc.constantFrom(...SPELLINGS[type], null);
    const change = (type) => fc.option(fc.tuple(fc.option(cell(type), { nil: undefined })), { freq: 2 });
    const record = fc.record({
      row: fc.nat(KEYS[key].length - 1),
      changes: fc.option(fc.tuple(...types.map(change)), { freq: 2 }),
      day: seldom(0, 1),
    });
    const night = fc.record({
      records: fc.oneof(
        { weight: 6, arbitrary: fc.uniqueArray(record, { minLength: 2, selector: ({ row }) => row }) },
        { weight: 1, arbitrary: fc.array(record, { maxLength: 6 }) },
      ),
      width: seldom(types.length, 1),
      meddling: seldom('', ...MEDDLING),
    });
    return fc.record({
      ...{ key: fc.constant(key), types: fc.constant(types) },
      usual: fc.tuple(...KEYS[key].map(() => fc.tuple(...types.map(cell)))),
      nights: fc.tuple(night, night, night),
      options: fc.record({
        missing_rows: fc.constantFrom('delete', 'flag'),
        scd_type: seldom(1, 2),
        key: fc.constantFrom(['k'], ['k', 'j']),
        as_of: fc.constantFrom(undefined, 'day'),
        missing_fields: fc.constantFrom(undefined, 'keep', 'null'),
        on_bad_value: fc.constantFrom('rescue', 'quarantine'),
        metadata_columns: seldom(false, true),
        max_removed_share: seldom(1, 0.4),
      }),
    });
  });

describePostgres('A snapshot that is compared in the client', (db) => {
  afterEach(() => jest.restoreAllMocks());

  /** What the loads leave and report, and for how many of them the client's comparison was the only one. */
  async function outcomeOf(columns, nights, options, isSifted) {
    jest.restoreAllMocks();
    if (!isSifted) jest.spyOn(PostgresSession.prototype, 'comparer').mockResolvedValue(undefined);
    const table = newTable();
    await db.query(`CREATE TABLE ${table} (${columns})`);
    const [seen, ids] = [[], []];
    let sifted = 0;
    for (const { source, meddling } of nights) {
      if (meddling) await db.query(meddling.replaceAll('%', table));
      const statements = [];
      const given = { mode: 'merge', ...options, on_statement: ({ sql }) => statements.push(sql) };
      const report = await db.load(table, source, given).catch((error) => error.report);
      if (/TO STDOUT/.test(statements.findLast((sql) => /^BEGIN|TO STDOUT/.test(sql)))) sifted++;
      const { status, error, rows, merge, warnings, drift, load_id } = report;
      ids.push(load_id);
      const stored = await db.warehouse.queryText(`SELECT to_jsonb(t)::text FROM ${table} t`);
      seen.push({ status, error, rows, merge, warnings, drift, stored: stored.rows });
    }
    const text = ids
      .reduce((all, id, night) => all.replaceAll(id, `load ${night}`), JSON.stringify(seen))
      .replaceAll(new RegExp(`\\b${table}(\\b|_)`, 'g'), 't')
      .replaceAll(new RegExp(`${new Date().getUTCFullYear()}-[\\d-]+T[\\d:.+]+`, 'g'), 'now');
    return { seen: JSON.parse(text).map((night) => ({ ...night, stored: night.stored.sort() })), sifted };
  }

  test(
    'ends as one that is staged whole does',
    async () => {
      let sifted = 0;
      const property = fc.asyncProperty(cases, async ({ key, types, usual, nights, options }) => {
        const columns = [`k ${key}`, 'j int', 'day date', ...types.map((type, i) => `c${i} ${type}`)];
        const inputs = nights.map(({ records, width, meddling }, night) => {
          const lines = records.map(({ row, changes, day }) => {
            const cells = usual[row].map((cell, i) => [`c${i}`, changes?.[i] ? changes[i][0] : cell]);
            const own = { k: KEYS[key][row], j: 1, day: `2020-0${night + 1}-0${day + 1}` };
            return JSON.stringify({
              ...own,
              ...(!options.as_of && { day: null }),
              ...Object.fromEntries(cells.slice(0, width)),
            });
          });
          return { source: sourceWith(`${night}.jsonl`, lines.join('\n')), meddling };
        });
        const given = { column_mismatch_behavior: 'ignore', ...options };
        const fast = await outcomeOf(columns, inputs, given, true);
        expect(fast.seen).toEqual((await outcomeOf(columns, inputs, given, false)).seen);
        sifted += fast.sifted;
      });
      const { seed, numRuns } = onTarget({ name: 'postgres' });
      await fc.assert(property, { seed, numRuns: 10 * numRuns });
      expect(sifted).toBeGreaterThan(numRuns);
    },
    FUZZ_TIMEOUT,
  );

  test("sees a change between values that MurmurHash3's own multipliers take for equal", async () => {
    const [was, is] = ['a0eebc99-9c0b-1ef8-bb6d-6bb9bd380a11', 'a0eebc99-91da-0e59-9854-d7cbbd38f7bc'];
    await db.query(`CREATE TABLE t (id int, u uuid); INSERT INTO t VALUES (1, '${was}')`);
    await db.load('t', [{ id: 1, u: is }], { mode: 'merge', key: 'id', missing_rows: 'delete' });
    expect(await db.rows('t')).toEqual([{ id: 1, u: is }]);
  });

  test('keeps the server busy once that has sent a small table, and can still start over in a transaction', async () => {
    await db.query('CREATE TABLE t (id int); INSERT INTO t VALUES (0)');
    const ids = [...Array(20_000).keys()];
    const statements = [];
    await db.warehouse.transaction((tx) =>
      tx.load('t', sourceWith('a.csv', `id\n${[...ids, 7].join('\n')}\n`), {
        ...{ mode: 'merge', key: 'id', missing_rows: 'delete' },
        on_statement: ({ sql }) => statements.push(/TO STDOUT|FROM STDIN/.exec(sql)?.[0]),
      }),
    );
    expect(statements.filter(Boolean)).toEqual(['TO STDOUT', 'FROM STDIN', 'FROM STDIN']);
    expect((await db.rows('t')).map(({ id }) => id).sort((a, b) => a - b)).toEqual(ids);
  });

  describe('with many rows', () => {
    const ROWS = 40_000;
    const line = (id, text = 'same') => `${id},${text.padEnd(60, '.')}`;
    const ids = Array.from({ length: ROWS }, (_, i) => i + 1);

    async function load(lines) {
      await db.query(`CREATE TABLE t AS SELECT id, rpad('same', 60, '.') AS v FROM generate_series(1, ${ROWS}) id`);
      const statements = [];
      const { merge, rows } = await db.load('t', sourceWith('a.csv', `id,v\n${lines.join('\n')}\n`), {
        ...{ mode: 'merge', key: 'id', missing_rows: 'delete', on_bad_row: 'quarantine' },
        on_statement: ({ sql }) => statements.push(sql),
      });
      const stored = (await db.query('SELECT id, v FROM t ORDER BY id')).map(({ id, v }) => `${id},${v}`);
      return { merge, rows, stored, joins: /FULL JOIN|LEFT JOIN \(SELECT \* FROM/.test(statements) };
    }

    test('finds the changes, whatever their order', async () => {
      const lines = [...ids.filter((id) => id % 100 > 0), ROWS + 1].map((id) =>
        line(id, id % 100 === 1 ? 'new' : 'same'),
      );
      const { merge, stored, joins } = await load(lines.toReversed());
      expect(merge).toEqual({ inserted: 1, updated: 400, deleted: 400, stale: 0, unchanged: ROWS - 800 });
      expect(stored).toEqual(lines);
      expect(joins).toBe(false);
    });

    test('starts over for a key that comes again at the end', async () => {
      const { merge, rows, stored } = await load([line(1, 'first'), ...ids.slice(1).map((id) => line(id)), line(1)]);
      expect([merge.unchanged, rows.deduplicated]).toEqual([ROWS, 1]);
      expect(stored[0]).toBe(line(1));
    });

    test('starts over for a last record whose key cannot be read', async () => {
      const { merge, rows, stored } = await load([...ids.slice(1).map((id) => line(id)), line('x')]);
      expect([merge.deleted, rows.quarantined, stored.length]).toEqual([0, 1, ROWS]);
    });
  });
});
