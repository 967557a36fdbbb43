import { setTimeout as sleep } from 'node:timers/promises';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

describeTargets('Seeing what happens', (target) => {
  const db = useWarehouse(target);

  test('on_statement hears all that is sent, and the report has the time', async () => {
    const heard = [];
    const report = await db.load('t', [{ id: 1 }], { on_statement: (statement) => heard.push(statement) });
    expect(heard.map(({ sql }) => sql)).toEqual(expect.arrayContaining([...report.statements, 'COMMIT']));
    expect(heard.every(({ duration_ms }) => duration_ms >= 0)).toBe(true);
    const refused = await failureOf(db.load('t', [{ id: 'x' }]));
    expect(Math.min(report.duration_ms, refused.report.duration_ms)).toBeGreaterThan(0);
  });

  test('a generator shows progress while it is read', async () => {
    const seen = [];
    async function* pages() {
      for (const id of [1, 3]) {
        yield [{ id }, { id: id + 1 }];
        await sleep(120);
      }
      expect(seen).toEqual([2, 4]);
    }
    await db.load('t', pages(), { on_progress: ({ rows }) => seen.push(rows) });
    expect(await db.value('SELECT COUNT(*) FROM t')).toBe(4);
  });

  test('a callback that fails is a warning', async () => {
    const warn = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    const fail = () => {
      throw new Error('mine');
    };
    await db.load('t', [{ id: 1 }], { on_statement: fail, on_progress: async () => fail() });
    expect(warn.mock.calls.map(([message]) => message).sort()).toEqual([
      'on_progress failed: mine',
      'on_statement failed: mine',
    ]);
    expect(await db.rows('t')).toEqual([{ id: 1 }]);
    warn.mockRestore();
  });
});
