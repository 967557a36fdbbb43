import { streamBytes } from '../../src/core/target/sql';
import { describePostgres, sourceWith } from './support';

describePostgres('Texts that are read by COPY', (db) => {
  async function textsOf(pages, width) {
    const texts = [];
    for await (const { count, bytes, spans } of pages)
      for (let at = 0; at < 2 * count * width; at += 2)
        texts.push(spans[at] < 0 ? null : bytes.toString('utf8', spans[at], spans[at + 1]));
    return texts;
  }
  async function inTransaction() {
    const session = await db.warehouse.adapter.openSession({});
    db.afterwards(() => session.release());
    await session.begin();
    return session;
  }
  const select = (rows) => `SELECT n::text AS a, CASE WHEN n % 3 > 0 THEN repeat('é', n % 5) END AS b,
    CASE n WHEN 777 THEN repeat('x', 3000000) END AS c FROM generate_series(1, ${rows}) n`;

  test.each([0, 1, 100_000])('are those that a cursor gives, for %i rows', async (rows) => {
    const session = await inTransaction();
    const copied = await textsOf(session.streamTexts(select(rows)), 3);
    expect(copied).toHaveLength(3 * rows);
    expect(JSON.stringify(copied) === JSON.stringify(await textsOf(streamBytes(session, select(rows)), 3))).toBe(true);
  });

  test('keep the trailing spaces of a landing whose columns are chars', async () => {
    await db.query('CREATE TABLE landed (id text, v bpchar, w char(3))');
    await db.load('landed', sourceWith('a.csv', 'id,v,w\n1,"a  ",b\n'), { landing: 'varchar' });
    await db.warehouse.standardize('landed', 'typed');
    expect(await db.query('SELECT v, w FROM typed')).toEqual([{ v: 'a  ', w: 'b  ' }]);
  });

  test("stop the timer of a pool's query_timeout", async () => {
    const warehouse = await db.connect({ connectionString: db.url, query_timeout: 987_654 });
    const session = await warehouse.adapter.openSession({});
    db.afterwards(() => session.release());
    await session.begin();
    const [set, clear] = [jest.spyOn(globalThis, 'setTimeout'), jest.spyOn(globalThis, 'clearTimeout')];
    await textsOf(session.streamTexts(select(1)), 3);
    const timer = set.mock.results[set.mock.calls.findIndex(([, delay]) => delay === 987_654)].value;
    expect(clear.mock.calls.flat().includes(timer)).toBe(true);
    jest.restoreAllMocks();
  });

  test('leave the session usable when the reader stops early', async () => {
    const session = await inTransaction();
    for await (const _ of session.streamTexts(select(200_000))) break;
    expect((await session.query('SELECT 1')).rows).toEqual([['1']]);
  });

  test.each([
    ['an error', '(1 / (50000 - n))::text', 'division by zero'],
    ['a lost connection', 'CASE n WHEN 50000 THEN pg_terminate_backend(pg_backend_pid())::text END', /connection/i],
  ])('end in %s that comes halfway', async (_, value, message) => {
    const pages = (await inTransaction()).streamTexts(`SELECT ${value} FROM generate_series(1, 100000) n`);
    await expect(textsOf(pages, 1)).rejects.toThrow(message);
  });
});
