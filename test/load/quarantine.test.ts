import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { csv, jsonl, valuesOf, WIDEN } from './support';

describeTargets('Expectations, quarantine and replay', (target) => {
  const db = useWarehouse(target);
  const replay = (options) => db.warehouse.replay('t', options);
  const quarantined = async () => (await db.rows('t_quarantine', 'line')).map(({ record }) => record);

  test('Delta 40: each action counts its rule, NULL breaks one, and a replay takes rows once it is mended', async () => {
    const input = csv('id,x', '1,5', '2,', '3,500', '-4,5', '-5,500');
    const report = await db.load('t', input, {
      expect: 'first: id = 1 -- a comment',
      expect_or_drop: 'positive: id > 0',
      expect_or_quarantine: 'small: x < 100',
    });
    expect(report.rows).toMatchObject({ read: 5, loaded: 1, quarantined: 3, dropped: 1 });
    expect(report.expectations).toEqual([
      { name: 'first', action: 'warn', passed: 1, failed: 4 },
      { name: 'positive', action: 'drop', passed: 3, failed: 2 },
      { name: 'small', action: 'quarantine', passed: 2, failed: 3 },
    ]);
    expect(JSON.parse(await db.value('SELECT details FROM _driftload_loads')).expectations).toEqual(
      report.expectations,
    );
    expect((await db.rows('t_quarantine', 'line'))[0]).toMatchObject({
      load_id: report.load_id,
      file: report.files[0].path,
      line: 3,
      record: '2,',
      reason: 'breaks the expectation small',
    });

    const mended = { expect_or_quarantine: 'small: x < 1000' };
    expect((await replay({ ...mended, dry_run: true })).rows).toMatchObject({ loaded: 2, quarantined: 1 });
    await replay(mended);
    expect((await replay(mended)).rows).toMatchObject({ read: 1, loaded: 0, quarantined: 1 });
    expect((await db.rows('t')).map(({ id }) => id)).toEqual([-5, 1, 3]);
    expect(await quarantined()).toEqual(['2,']);
  });

  test('expect_or_fail refuses by file and line, and a rule that cannot run is a usage error', async () => {
    const input = csv('id', '1', '-2', '-3');
    const error = await failureOf(db.load('t', input, { expect_or_fail: 'positive: id > 0' }));
    expect(error.code).toBe('expectation_failed');
    expect(error.message).toContain('drop.csv:3 breaks the expectation positive: id > 0 (and 1 more)');
    const typo = await failureOf(db.plan('t', input, { expect: 'typo: idd > 0' }));
    expect([typo.code, typo.message]).toEqual([
      'usage',
      expect.stringContaining('The expectation typo cannot be evaluated'),
    ]);
    expect(await db.types('t')).toBeUndefined();
  });

  test('a rule may compare a column that has only held NULL', async () => {
    const report = await db.load('t', [{ id: 1, off: null, note: 'off' }], {
      expect_or_fail: `sane: (off IS NULL OR off + 1 > 0) AND note = 'off'`,
      expect: 'large: off > 10',
    });
    expect(report.expectations.map(({ failed }) => failed)).toEqual([1, 0]);
    expect(await valuesOf(db, 't')).toEqual([[1, null, 'off']]);
  });

  test('a row with a bad value goes whole, and a replay loads it as it came once the table may widen', async () => {
    await db.query('CREATE TABLE t (id INT, qty INT, seen TEXT)');
    const rows = [
      { id: 1, qty: 1, seen: 'a' },
      { id: 2, qty: 2.5, seen: 'nul\0␛0000' },
      { id: 3, qty: 'many', seen: new Date(0) },
    ];
    const report = await db.load('t', rows, { on_bad_value: 'quarantine' });
    expect(report.rows).toMatchObject({ loaded: 1, quarantined: 2 });
    expect(report.drift).toContainEqual(expect.objectContaining({ action: 'quarantined', line: 2, samples: ['2.5'] }));
    await replay({ ...WIDEN, on_bad_value: 'quarantine' });
    expect(await valuesOf(db, 't')).toEqual([
      [1, 1, 'a'],
      [2, 2.5, 'nul␛0000␛241B0000'],
    ]);
    expect(await quarantined()).toEqual(['{"id":3,"qty":"many","seen":"1970-01-01T00:00:00Z"}']);
  });

  test('a replay that is refused after older records have loaded says so, in its report too', async () => {
    const rule = { expect_or_quarantine: 'positive: v > 0' };
    await db.load('t', csv('id,v', '1,1', '1,2', '2,-1'), rule);
    await db.load('t', csv('id,v', '1,-3'), { mode: 'merge', key: 'id', ...rule });
    const { message, report } = await failureOf(db.warehouse.replay('t', { expect_or_quarantine: 'any: v > -9' }));
    expect(message).toMatch(/Before that, 1 record of older loads/);
    expect(report.error.message).toBe(message);
    expect(await valuesOf(db, 't', '1, 2')).toEqual([
      [1, 1],
      [1, 2],
      [2, -1],
    ]);
  });

  test('a record from a merge is replayed as a merge, though an append has come since', async () => {
    await db.load('t', csv('id,v', '5,1'));
    await db.load('t', csv('id,v', '5,-2'), { mode: 'merge', key: 'id', expect_or_quarantine: 'positive: v > 0' });
    await db.load('t', csv('id,v', '6,1'));
    await replay();
    expect(await valuesOf(db, 't')).toEqual([
      [5, -2],
      [6, 1],
    ]);
  });

  test('a record that was mended in quarantine is replayed, and one without its merge key stays there', async () => {
    const options = { mode: 'merge', key: 'id', on_bad_row: 'quarantine', flatten: true };
    await db.load('t', jsonl('{"id":1,"v":"a"}', '{"v":"keyless"}'), options);
    await db.load('t', csv('id;v', '1;nut; brass'), options);
    await db.query(`UPDATE t_quarantine SET record = '1;"nut; brass"' WHERE record LIKE '1;%'`);
    expect((await replay()).merge).toMatchObject({ inserted: 0, updated: 1 });
    expect(await db.rows('t')).toEqual([{ id: 1, v: 'nut; brass' }]);
    expect(await quarantined()).toEqual(['{"v":"keyless"}']);
  });
});
