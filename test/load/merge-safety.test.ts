import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';
import { ADD, csv, IGNORE, jsonl, RESCUE, valuesOf, WIDEN } from './support';

describeTargets('A merge loses no row on a guess', (target) => {
  const db = useWarehouse(target);
  const merge = (input, options) => db.load('t', input, { mode: 'merge', key: 'k', ...options });
  const refusal = async (input, options) => (await failureOf(merge(input, options))).message;
  const stored = () => valuesOf(db, 't');
  const CDC = { order_by: 'seq', delete_when: "op = 'D'" };

  test('E1: stored rows that share a key and differ are not made alike', async () => {
    await db.load('t', csv('k,event', '7,pass', '7,shot', '8,foul', '8,foul'));
    expect(await refusal(csv('k,event', '7,goal'))).toMatch(/several rows.*--mode overwrite --key k/is);
    await merge(csv('k,event', '8,goal'));
    await merge(csv('k,event', '7,gone', '7,goal'), { delete_when: "event = 'gone'" });
    expect((await stored()).map(String)).toEqual(['7,goal', '8,goal', '8,goal']);
  });

  describe('E2: a field that only other records have', () => {
    const patch = () => jsonl('{"k":1,"n":2}', '{"k":2,"n":2,"doc":"y"}', '{"k":3,"n":2,"doc":null}', '{"k":4}');
    const docs = async () => (await db.rows('t')).map(({ doc }) => doc);
    beforeEach(() => db.load('t', csv('k,n,doc', '1,1,x', '3,1,x')));

    test('is erased, and reported', async () => {
      const { drift } = await merge(patch(), ADD);
      expect(drift).toMatchObject([
        { action: 'nulled', count: 1, detail: expect.stringMatching(/--missing-fields keep/) },
      ]);
      expect(await docs()).toEqual([null, 'y', null, null]);
    });

    test('is kept under missing_fields=keep, also from an earlier record of the file', async () => {
      await merge(patch(), { ...ADD, missing_fields: 'keep' });
      expect(await docs()).toEqual(['x', 'y', null, null]);
      await merge(jsonl('{"k":1,"doc":"z"}', '{"k":1,"n":3}'), { ...ADD, missing_fields: 'keep' });
      expect((await stored())[0]).toEqual([1, 3, 'z', null]);
    });

    test('keeps its rescued value too', async () => {
      const options = { ...RESCUE, missing_fields: 'keep' };
      await merge(jsonl('{"k":1,"x":5}', '{"k":3,"x":5}'), options);
      await merge(jsonl('{"k":1,"n":2}', '{"k":3,"x":null}'), options);
      await db.warehouse.promote('t');
      expect((await db.rows('t')).map(({ x }) => x)).toEqual([5, null]);
    });

    test('and one that the whole file lacks are erased under missing_fields=null', async () => {
      const report = await merge(csv('k,n', '1,2'), { ...IGNORE, missing_fields: 'null' });
      expect([await docs(), driftOf(report)]).toEqual([[null, 'x'], ['missing_column nulled doc']]);
    });
  });

  test('E3: an older row does not bring a deleted key back, even after its column has widened', async () => {
    for (const line of ['1,1,I', '1,3,D', '2,9,D']) await merge(csv('k,seq,op', line), CDC);
    const late = await merge(csv('k,seq,op', '1,2.5,U', '2,8,I'), { ...CDC, ...WIDEN });
    expect([late.merge.stale, await stored()]).toEqual([2, []]);
    await merge(csv('k,seq,op', '1,4,I'), CDC);
    expect(await stored()).toEqual([[1, 4, 'I', null]]);
  });

  test('a deletion is remembered after a date has become a timestamp, and under any order of the key', async () => {
    await merge(csv('k,j,seq,op', '1,1,2024-01-05,D', '2,1,2024-01-01,U'), { ...CDC, key: 'k,j' });
    const late = await merge(csv('k,j,seq,op', '1,1,2024-01-02 10:00:00,U'), { ...CDC, ...WIDEN, key: 'j,k' });
    expect([late.merge.stale, (await stored()).length]).toEqual([1, 1]);
  });

  test('an overwrite, or a table that is made anew, forgets the deleted keys', async () => {
    for (const restart of [
      () => db.load('t', csv('k,seq,op', '5,1,I'), { mode: 'overwrite' }),
      () => db.query('DROP TABLE t'),
    ]) {
      await merge(csv('k,seq,op', '1,3,D'), CDC);
      await restart();
      await merge(csv('k,seq,op', '6,1,I'), CDC);
      expect((await merge(csv('k,seq,op', '1,2,I'), CDC)).merge.inserted).toBe(1);
    }
  });

  test('E4: keys that differ as written are refused, unless they are declared numbers or text', async () => {
    const input = () => csv('k,v', '250.1,a', '250.10,b');
    expect(await refusal(input())).toMatch(/read as one.*--schema-hints 'k STRING'/is);
    await merge(input(), { schema_hints: 'k STRING' });
    expect((await stored()).map(String)).toEqual(['250.1,a', '250.10,b']);
    expect((await db.load('u', input(), { mode: 'merge', key: 'k', schema_hints: 'k DECIMAL(9,2)' })).rows.loaded).toBe(
      1,
    );
  });

  test('keys and order_by values that are rounded into one are refused', async () => {
    await db.query('CREATE TABLE t (k DECIMAL(5,1), seq DECIMAL(5,1))');
    const options = { coercion: 'connector', order_by: 'seq' };
    expect(await refusal(csv('k,seq', '1.01,1', '1.02,1'), options)).toMatch(/read as one/);
    expect(await refusal(csv('k,seq', '1,1.02', '1,1.01'), options)).toMatch(/which row of a key is the newer/);
    expect((await merge(csv('k,seq', '1.01,2.01', '1.01,1.01'), options)).rows.loaded).toBe(1);
  });

  test('the local hour that repeats is no key and no order', async () => {
    const options = { timezone: 'Europe/Oslo', schema_hints: 'at TIMESTAMPTZ' };
    const input = (...lines) => csv('k,at', ...lines.map((line) => line.replace(',', ',2024-10-27 ')));
    expect(await refusal(input('1,02:30', '2,02:30'), { ...options, key: 'at' })).toMatch(/read as one/);
    expect(await refusal(input('1,02:50', '1,02:10'), { ...options, order_by: 'at' })).toMatch(/newer/);
    await merge(input('1,02:50'), { ...options, order_by: 'at' });
    expect(await refusal(input('1,02:10'), { ...options, order_by: 'at' })).toMatch(/newer/);
    expect(await refusal(input('2,02:50'), { ...options, key: 'at' })).toMatch(/read as one/);
  });

  test('E5: rows that differ and share an empty key are bad rows', async () => {
    const input = () => csv('k,name', '"",Ann', 'b,Bo', '"",Cy');
    expect(await refusal(input())).toMatch(/drop.csv:2 has a key, k, that is empty/i);
    expect((await merge(input(), { on_bad_row: 'quarantine' })).rows).toMatchObject({ loaded: 1, quarantined: 2 });
    await merge(csv('k,name', '"",Ann', '"",Ann'));
    expect(await refusal(csv('k,name', '"",Cy'))).toMatch(/is empty/);
    expect((await stored()).map(String)).toEqual([',Ann', 'b,Bo']);
  });

  test('E6: a column that the file lacks is reported as kept', async () => {
    await merge(csv('k,Labels,Labels', 'A-1,x,y'));
    expect(driftOf(await merge(csv('k,Labels', 'A-1,z'), IGNORE))).toEqual(['missing_column kept labels_2']);
    expect(await stored()).toEqual([['A-1', 'z', 'y']]);
  });

  test('order_by takes several columns, and compares numbers that are held as text as numbers', async () => {
    const options = { order_by: 'a,b', schema_hints: 'b STRING' };
    await merge(csv('k,a,b', '1,1,10', '1,1,9', '2,2,1', '2,1,5'), options);
    const { warnings, merge: counts } = await merge(csv('k,a,b', '1,1,8', '2,3,0'), options);
    expect([warnings, counts.stale, (await stored()).map(String)]).toEqual([[], 1, ['1,1,10', '2,3,0']]);
  });

  test('dates that are held as text are no order', async () => {
    expect(await refusal(csv('k,d', '1,02/03/2024'), { order_by: 'd' })).toMatch(/dates are text/);
  });
});
