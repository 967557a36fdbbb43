import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { jsonl } from './support';

const UNCHANGED = '__debezium_unavailable_value';
const event = (op, lsn, after, before = null) => ({
  before,
  after,
  op,
  source: { lsn, ts_ms: 1714979289000 + lsn * 1000 },
});
const events = (...all) => jsonl(...all.map((it) => JSON.stringify(it)));

describeTargets('Debezium change events', (target) => {
  const db = useWarehouse(target);
  const load = (input, options) => db.load('t', input, { mode: 'merge', key: 'id', unwrap: 'debezium', ...options });
  const stored = async (columns = 'id, v') =>
    (await db.query(`SELECT ${columns} FROM t ORDER BY 1, 2`)).map(Object.values);

  test('E7: a deletion removes its row, in a table that the user made', async () => {
    await db.query('CREATE TABLE t (id INT, v VARCHAR(9) NOT NULL)');
    await db.query("INSERT INTO t VALUES (1, 'a'), (2, 'b'), (3, 'c')");
    await load(jsonl('{"before":{"id":1},"after":null,"op":"d"}'));
    await load(events(event('d', 5, null, { id: 2, v: null }), event('u', 6, { id: 3, v: 'x' })));
    expect(await stored()).toEqual([[3, 'x']]);
  });

  test.each([false, true])('they apply in the order of the log, with an envelope: %s', async (isWrapped) => {
    const some = (...all) => events(...all.map((payload) => (isWrapped ? { schema: null, payload } : payload)));
    const first = await load(
      some(event('r', 1, { id: 1, v: 'a' }), event('u', 10, { id: 2, v: 'new' }), event('c', 9, { id: 2, v: 'old' })),
    );
    const second = await load(some(event('d', 100, null, { id: 1 }), null, event('c', 101, { id: 3, v: 'c' })));
    await load(some(event('u', 99, { id: 1, v: 'late' }), event('u', 102, { id: 4, v: 'c' }, { id: 3, v: 'c' })));
    expect(await stored()).toEqual([
      [2, 'new'],
      [4, 'c'],
    ]);
    expect([first.warnings, second.warnings, second.rows.read]).toEqual([[], [], 2]);
    expect(await db.columns('t')).toEqual(['id', 'v', '_op', '_position', '_changed_at']);
  });

  test("MySQL's positions go by file, and then by place", async () => {
    const at = (file, pos, v) => ({ op: 'u', before: null, after: { id: 1, v }, source: { file, pos, row: 0 } });
    await load(events(at('bin.1000000', 4, 'new'), at('bin.999999', 900, 'old')));
    expect(await stored()).toEqual([[1, 'new']]);
  });

  test('a placeholder keeps the stored value, and is counted where there is none', async () => {
    await load(events(event('c', 1, { id: 1, v: 'long', n: 1 }), event('u', 2, { id: 1, v: UNCHANGED, n: 2 })));
    const { drift } = await load(
      events(event('u', 3, { id: 1, v: UNCHANGED, n: 3 }), event('c', 4, { id: 2, v: UNCHANGED, n: 4 })),
    );
    expect(await stored('id, v, n')).toEqual([
      [1, 'long', 3],
      [2, null, 4],
    ]);
    expect(drift).toContainEqual(expect.objectContaining({ action: 'nulled', count: 1 }));
  });

  test('a schema gives exact decimals and times', async () => {
    const typed = {
      price: ['org.apache.kafka.connect.data.Decimal', '/vs=', '-2.61'],
      large: ['io.debezium.data.VariableScaleDecimal', { scale: 1, value: 'AKtUqYzrHwrT' }, '1234567890123456789.1'],
      born: ['io.debezium.time.Date', -1, '1969-12-31'],
      opens: ['io.debezium.time.MicroTime', 3_600_000_001, '01:00:00.000001'],
      seen: ['io.debezium.time.MicroTimestamp', 1529507596945104, '2018-06-20T15:13:16.945104'],
      early: ['io.debezium.time.Timestamp', -1, '1969-12-31T23:59:59.999'],
    };
    const byField = (at) => Object.fromEntries(Object.entries(typed).map(([field, it]) => [field, it[at]]));
    const fields = Object.entries(byField(0)).map(([field, name]) => ({ field, name, parameters: { scale: '2' } }));
    await load(
      events({ schema: { fields: [{ field: 'after', fields }] }, payload: event('c', 1, { id: 1, ...byField(1) }) }),
    );
    const [row] = await db.rows('t');
    expect(Object.keys(typed).map((field) => String(row[field]))).toEqual(Object.values(byField(2)));
    expect(await db.types('t')).toMatchObject({ price: 'decimal', born: 'date', opens: 'time', seen: 'timestamp' });
  });

  test('they make a history that is dated by the source', async () => {
    const all = [
      event('c', 1, { id: 1, v: 'a' }),
      event('u', 2, { id: 1, v: 'a' }),
      event('u', 3, { id: 1, v: 'b' }),
      event('d', 4, null, { id: 1 }),
    ];
    await load(events(...all), { scd_type: 2, as_of: '_changed_at' });
    expect(await stored('v, _valid_from, _valid_to')).toEqual([
      ['a', '2024-05-06T07:08:10Z', '2024-05-06T07:08:12Z'],
      ['b', '2024-05-06T07:08:12Z', '2024-05-06T07:08:13Z'],
    ]);
  });

  test('a replayed event keeps its place in the order', async () => {
    const options = { expect_or_quarantine: "ok: COALESCE(v, '') <> 'held'" };
    await load(
      events(
        event('c', 1, { id: 1, v: 'held' }),
        event('c', 2, { id: 2, v: 'held' }),
        event('c', 3, { id: 3, v: 'c' }),
      ),
      options,
    );
    await load(events(event('d', 4, null, { id: 1 })), options);
    await db.warehouse.replay('t', { expect_or_quarantine: 'ok: id > 0' });
    expect(await stored()).toEqual([
      [2, 'held'],
      [3, 'c'],
    ]);
  });

  test('an event without a position is older than any with one', async () => {
    await load(events({ ...event('r', 1, { id: 1, v: 'a' }), source: { lsn: null, ts_ms: 1714979289000 } }));
    await load(events(event('u', 200, { id: 1, v: 'b' })));
    expect(await stored()).toEqual([[1, 'b']]);
  });

  test('expectations spare deletions, and a changed key is found under any style of name', async () => {
    const options = { key: 'cust_id', column_names: 'snake', expect_or_drop: 'ok: v > 0' };
    await load(events(event('c', 1, { CustId: 1, v: 1 }), event('u', 2, { CustId: 2, v: 1 }, { CustId: 1 })), options);
    expect(await stored('cust_id, v')).toEqual([[2, 1]]);
  });

  test('a history follows the log, even where the clock of the source goes back', async () => {
    const late = { ...event('u', 2, { id: 1, v: 'b' }), source: { lsn: 2, ts_ms: 0 } };
    await load(events(event('c', 1, { id: 1, v: 'a' }), late), { scd_type: 2, as_of: '_changed_at' });
    expect(await stored('v, _valid_to')).toEqual([['b', null]]);
  });

  test('a truncation is a bad row, and without the option it is suggested', async () => {
    expect((await failureOf(load(events(event('t', 1, null))))).message).toMatch(/drop.jsonl:1 truncates/);
    expect((await db.plan('t', events(event('c', 1, { id: 1 })))).warnings).toEqual([
      expect.stringMatching(/--unwrap debezium/),
    ]);
  });
});
