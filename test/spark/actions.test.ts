import { describeTargets } from '../support/targets';
import { codeOf, useSpark } from './support';

const COLUMNS = ['n', 's'];

describeTargets('Preactions and postactions', (target) => {
  const db = useSpark(target);
  beforeEach(async () => {
    await db.create('n INT, s TEXT');
    await db.query(`INSERT INTO ${db.table} VALUES (1, 'old')`);
  });

  test('run before and after the rows, with DDL on the outside', async () => {
    await db.save([[1, 'new', 5]], [...COLUMNS, 'extra'], {
      preactions: 'ALTER TABLE %s ADD COLUMN extra INT;; DELETE FROM %s WHERE n = 1 -- the day; again\n;',
      postactions: `UPDATE %s SET s = s || ' 5%s; it''s ' || '%s'; CREATE TABLE ${db.table}_copy AS SELECT * FROM %s`,
    });
    expect(await db.rows(`${db.table}_copy`)).toEqual([{ n: 1, s: `new 5%s; it's ${db.table}`, extra: 5 }]);
  });

  test('that change rows are undone with a load that is refused or fails', async () => {
    expect(await codeOf(db.failure([['x', 'new']], COLUMNS, { preactions: 'DELETE FROM %s' }))).toBe('bad_value');
    const failing = { preactions: ['TRUNCATE TABLE %s'], postactions: ['DELETE FROM no_such_table'] };
    expect(await codeOf(db.failure([[2, 'new']], COLUMNS, failing))).toBe('sql');
    expect(await db.values()).toEqual([[1, 'old']]);
  });

  if (target.name !== 'memory') return;

  test('do not run for a write that is skipped', async () => {
    const dropping = { preactions: 'DROP TABLE %s', postactions: 'DROP TABLE %s' };
    await db.save([[2, 'new']], COLUMNS, { batch_id: 'b' });
    for (const options of [{ batch_id: 'b' }, { mode: 'ignore' }]) {
      const { warnings } = await db.save([[2, 'new']], COLUMNS, { ...dropping, ...options });
      expect(warnings).toEqual([expect.stringContaining('the actions had no effect')]);
    }
    expect(await codeOf(db.failure([[2, 'new']], COLUMNS, { ...dropping, mode: 'error' }))).toBe('table_exists');
    expect(await db.values()).toHaveLength(2);
  });

  test('delete nothing for an empty frame', async () => {
    const { warnings } = await db.save([], COLUMNS, { preactions: 'DELETE FROM %s' });
    expect([warnings, await db.values()]).toEqual([[expect.stringContaining('no effect')], [[1, 'old']]]);
  });

  test('say so when one fails after the rows are in', async () => {
    const error = await db.failure([[2, 'new']], COLUMNS, { postactions: 'DROP TABLE no_such_table' });
    expect(error).toMatchObject({ code: 'sql', retryable: false, report: { status: 'loaded' } });
    expect(error.message).toContain('the rows are in');
    expect(await db.values()).toHaveLength(2);
  });
});
