import { Float32, makeVector, Table } from 'apache-arrow';
import { describeTargets } from '../support/targets';
import { driftOf, useWarehouse } from '../support/warehouse';
import { csv, jsonl, RESCUE, valuesOf } from './support';

describeTargets('A value that could be read another way', (target) => {
  const db = useWarehouse(target);

  test('gets a warning when it loses a dot or a space as a separator of thousands', async () => {
    const { warnings } = await db.load('t', csv('price,phone', '1.250,555 123 456', '"1,5",600 700 800'));
    expect(warnings).toEqual([
      expect.stringMatching(/^price has dots that are read as thousands separators/i),
      expect.stringMatching(/^phone has spaces that are read as thousands separators/i),
    ]);
    expect((await db.load('t', csv('price,phone', '2.500,1 000'))).warnings).toEqual([]);
    expect((await db.load('u', csv('price', '1.250'), { decimal_mark: 'comma' })).warnings).toEqual([]);
    expect(await valuesOf(db, 't')).toEqual([
      [1.5, 600700800],
      [1250, 555123456],
      [2500, 1000],
    ]);
  });

  test('keeps every digit of a whole single-precision float', async () => {
    await db.query('CREATE TABLE t (v BIGINT)');
    const v = makeVector({ type: new Float32(), data: Float32Array.of(-123456792, 7, 16777216) });
    await db.load('t', new Table({ v }));
    expect(await valuesOf(db, 't')).toEqual([[-123456792], [7], [16777216]]);
  });

  test('is counted when two instants become one local time', async () => {
    await db.load('t', csv('v', '2024-01-01 00:00:01'));
    const input = csv('v', '2024-10-27T00:30:00Z', '2024-10-27T01:30:00Z', '2024-10-27T02:30:00Z');
    const { drift } = await db.load('t', input, { timezone: 'Europe/Berlin' });
    expect(drift).toMatchObject([{ kind: 'converted_value', count: 2 }]);
    expect((await valuesOf(db, 't')).flat().slice(1)).toEqual([
      '2024-10-27T02:30:00',
      '2024-10-27T02:30:00',
      '2024-10-27T03:30:00',
    ]);
  });

  test('is counted when JSON text stays a string in a json column', async () => {
    const report = await db.load('t', [{ v: '{"a":1}' }, { v: '[not JSON' }], { schema_hints: 'v VARIANT' });
    expect([driftOf(report), report.drift[0].count]).toEqual([['converted_value converted v'], 1]);
    expect((await valuesOf(db, 't')).flat().sort()).toEqual(['[not JSON', '{"a":1}']);
  });

  test('stays a string through promote, though a CSV file has had the field too', async () => {
    await db.load('t', csv('id', '0'));
    await db.load('t', csv('id,v', '1,[1]'), RESCUE);
    await db.load('t', jsonl('{"id":2,"v":{"a":1}}', '{"id":3,"v":"12"}', '{"id":4,"v":"null"}'), RESCUE);
    await db.warehouse.promote('t');
    expect((await db.rows('t')).map(({ v }) => v)).toEqual([null, [1], { a: 1 }, '12', 'null']);
  });

  test("is promoted and merged under the name of a target's hidden column", async () => {
    await db.load('t', csv('id,n', '1,1'));
    await db.load('t', csv('id,n,RowID', '2,2,7'), RESCUE);
    await db.warehouse.promote('t');
    await db.load('t', csv('id,n,RowID', '1,1,8', '1,3,x'), { ...RESCUE, mode: 'merge', key: 'id' });
    expect((await db.rows('t')).map(({ n, rowid }) => [n, rowid])).toEqual([
      [3, 8],
      [2, 7],
    ]);
  });
});
