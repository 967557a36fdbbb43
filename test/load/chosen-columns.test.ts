import { createHash, createHmac } from 'node:crypto';
import { files } from '../../src';
import { folderWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';
import { ADD, csv, IGNORE, jsonl, RESCUE, valuesOf } from './support';

const SECRET = 'S3CRET';
const sha = (text) => createHash('sha256').update(text).digest('hex');
const LEDGER = ['loads', 'files', 'columns', 'drift', 'state'].map((name) => `_driftload_${name}`);

describeTargets('choosing columns', (target) => {
  const db = useWarehouse(target);

  /** All that the warehouse holds or says of these tables, as one text. */
  async function everything(tables, ...outputs) {
    const stored = [];
    for (const table of [...tables, ...LEDGER]) stored.push(await db.query(`SELECT * FROM ${table}`));
    const all = [stored, outputs, await db.warehouse.history(), await db.warehouse.report()];
    return JSON.stringify(all, (_, value) => (typeof value === 'bigint' ? String(value) : value));
  }

  test('what is excluded or masked reaches nothing, even in a load that forgets it', async () => {
    const outputs = [];
    const lenient = {
      ...ADD,
      on_bad_value: 'quarantine',
      on_bad_row: 'quarantine',
      on_alert: (alert) => outputs.push(alert),
    };
    const choice = { exclude: 'ssn,*.card', mask: { email: 'hash', note: 'null' } };
    const header = 'id,SSN,email,note,meta';
    const line = (id, more = '') => `${id},${SECRET}1,${SECRET}2,${SECRET}3,"{""a"":1,""card"":""${SECRET}4""}"${more}`;
    outputs.push(await db.load('t', csv(header, line(1)), { ...lenient, ...choice }));
    outputs.push(await db.load('t', csv(header, line(2), line('2.5'), line(4, ',extra')), lenient));
    const nested = `{"id":5,"Ssn":"${SECRET}","pay":[{"card":"${SECRET}","n":1.50}]}`;
    outputs.push(await db.load('t', jsonl(nested, `{"id":6,"ssn":"${SECRET}`), { ...lenient, ...RESCUE }));
    outputs.push((await failureOf(db.load('t', csv(header, line(7, ',extra'))))).report);
    outputs.push(await db.warehouse.replay('t', { schema_evolution: 'widen' }), await db.warehouse.promote('t'));

    expect(await everything(['t', 't_quarantine'], outputs)).not.toContain(SECRET);
    const rows = await db.rows('t');
    expect(rows.map(({ id, email, note, meta }) => [Number(id), email, note, meta])).toEqual([
      ...[1, 2, 2.5].map((id) => [id, sha(`${SECRET}2`), null, '{"a":1}']),
      [5, null, null, null],
    ]);
    expect(rows[3].pay).toEqual([{ n: 1.5 }]);
    expect((await db.rows('t_quarantine')).map(({ line: at, record }) => [at, record]).sort()).toEqual([
      [2, ''],
      [4, ''],
    ]);
    expect(outputs.find(({ status }) => status).drift).toMatchObject([
      { kind: 'excluded_value', column: 'ssn', count: 1 },
      ...['email', 'note'].map((column) => ({ kind: 'masked_value', column, count: 1 })),
      { kind: 'excluded_value', column: '*.card', count: 1 },
    ]);
  });

  test('a mask follows a rename, parsed JSON and flattening, and is not applied twice', async () => {
    const mask = { email: 'hash' };
    await db.load('raw', csv('id,email', `1,${SECRET}`), { landing: 'varchar', mask });
    await db.warehouse.standardize('raw', 't', { mask });
    await db.load('t', csv('id,mail', `2,${SECRET}`), { rename: 'mail=email' });
    await db.load('t', csv('id,mail', `3,${SECRET}`));
    await db.load('t', csv('id,body', `4,"{""email"":""${SECRET}""}"`), { parse_json: 'body' });
    await db.load('t', jsonl(`{"id":5,"to":{"addr":"${SECRET}"}}`), { flatten: 'all', rename: 'to_addr=email' });
    const byOrder = await failureOf(db.load('t', csv(`6,${SECRET}`), { header: false }));

    expect((await db.rows('t')).map(({ email }) => email)).toEqual(Array(5).fill(sha(SECRET)));
    expect(byOrder.message).toContain('--mask column_2=hash');
    expect(await everything(['raw', 't'], byOrder.report)).not.toContain(SECRET);
  });

  test('a mask_key is needed again, and is never stored', async () => {
    await db.load('t', csv('id,v', '1,a'), { mask: 'v=hash', mask_key: SECRET });
    expect((await failureOf(db.load('t', csv('id,v', '2,a')))).message).toContain('mask_key');
    const same = await db.load('t', csv('id,v', '2,a'), { mask_key: SECRET });
    const other = await db.plan('t', csv('id,v', '3,a'), { mask_key: 'other' });
    await db.load('t', csv('id,v', '4,a'), { mask: 'v=keep' });

    const hmac = createHmac('sha256', SECRET).update('a').digest('hex');
    expect(await valuesOf(db, 't')).toEqual([
      [1, hmac],
      [2, hmac],
      [4, 'a'],
    ]);
    expect([same.warnings, other.warnings]).toEqual([[], [expect.stringContaining('mask_key')]]);
    expect(await everything(['t'])).not.toContain(SECRET);
  });

  test('select takes names, paths and globs, and a column that is left out is not missing', async () => {
    const record = '{"id":1,"user":{"name":"a","age":2},"x_1":3,"x_2":4,"y":5}';
    const report = await db.load('t', jsonl(record), { select: 'id,user.name,x_*,nope', flatten: 'all' });
    await db.load('t', jsonl(record.replace('1', '2')), { select: 'id,x_?', exclude: 'x_2' });

    expect(await db.rows('t')).toEqual([
      { id: 1, user_name: 'a', x_1: 3, x_2: 4 },
      { id: 2, user_name: null, x_1: 3, x_2: null },
    ]);
    expect(report.warnings).toEqual(['select names nope, which the input does not have.']);
  });

  test('a name that a header has twice is excluded twice', async () => {
    await db.load('t', csv('id,ssn,ssn', '1,a,b'), { exclude: 'ssn' });
    expect(await db.columns('t')).toEqual(['id']);
  });

  test('a value rescued before its field was excluded is not promoted', async () => {
    await db.load('t', csv('id', '1'));
    await db.load('t', csv('id,ssn', '2,x'), RESCUE);
    await db.load('t', csv('id,ssn', '3,y'), { exclude: 'ssn' });
    expect((await db.warehouse.promote('t')).warnings).toEqual([expect.stringContaining('before it was excluded')]);
    expect(await db.columns('t')).toEqual(['id', '_rescued_data']);
  });

  test('of a dropped column, only shapes are kept', async () => {
    await db.load('t', csv('id', '1'));
    const report = await db.load('t', csv('id,ssn', `2,${SECRET}`), IGNORE);
    expect(report.drift[0].samples).toEqual(['A9AAAA']);
    expect(await everything(['t'])).not.toContain(SECRET);
  });

  test('constants and path_columns become columns, which a replay still has', async () => {
    const folder = folderWith({
      'eu/sales_2024-05-06.csv': 'id\n1\n',
      'us/sales_2024-05-07.csv': 'id\n2\n',
      'other.csv': 'id\n3\n',
    });
    const options = {
      constants: { feed: "o'hara" },
      path_columns: String.raw`(?<region>\w+)/sales_(?<day>[\d-]+)\.csv$`,
      expect_or_quarantine: 'first: id = 1',
    };
    expect((await failureOf(db.load('t', files(folder), options))).message).toMatch(
      /other.csv does not match path_columns/,
    );
    await db.load('t', files(`${folder}/*/*.csv`), options);
    await db.warehouse.replay('t', { expect: 'any: id > 0' });
    await db.load('t', [{ id: 4 }], { constants: 'feed=code', ...IGNORE });
    expect(await valuesOf(db, 't')).toEqual([
      [1, 'eu', '2024-05-06', "o'hara"],
      [2, 'us', '2024-05-07', "o'hara"],
      [4, null, null, 'code'],
    ]);
  });

  test('text_null_values are NULL in text columns, and are counted', async () => {
    const report = await db.load('t', csv('id,note', String.raw`1,\N`, '2,NA'), { text_null_values: String.raw`\N` });
    expect([await valuesOf(db, 't'), driftOf(report)]).toEqual([
      [
        [1, null],
        [2, 'NA'],
      ],
      ['null_word nulled note'],
    ]);
  });
});
