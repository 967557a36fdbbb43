import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { files } from '../../src';
import { describeWithData, fileWith, folderWith, sharedData } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';
import { ADD, csv, RESCUE, rescuedOf, valuesOf, WIDEN } from './support';

const ITEMS = { key: 'id', child_tables: 'items' };
const MERGE = { ...ITEMS, mode: 'merge' };
const linesOf = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
/** An order whose items are given as `ab`. */
const order = (id, skus, more = {}) => ({
  id,
  ...(skus !== undefined && { items: skus && [...skus].map((sku) => ({ sku })) }),
  ...more,
});
const empty = (id, more = {}) => ({ id, items: [], ...more });

describeTargets('Child tables', (target) => {
  const db = useWarehouse(target);
  const load = (input, options = ITEMS) => db.load('orders', input, options);
  const refusal = async (...args) => (await failureOf(load(...args))).message;
  /** Each order as `1:ab`, and each item without an order as `?1:a`. */
  async function shown() {
    const [orders, items] = [await db.rows('orders', 'id'), await db.rows('orders_items', '_parent_id, _index')];
    const own = ({ id }) => items.filter(({ _parent_id }) => _parent_id === id).map(({ sku }) => sku);
    const orphans = items.filter(({ _parent_id }) => !orders.some(({ id }) => id === _parent_id));
    return [
      ...orders.map((it) => `${it.id}:${own(it).join('')}`),
      ...orphans.map((it) => `?${it._parent_id}:${it.sku}`),
    ].join(' ');
  }

  test('a file of one record is no doubt, if its array has a table', async () => {
    await load(files(fileWith('one.jsonl', linesOf([order(1, 'ab')]))), { ...ITEMS, on_guess: 'error' });
    expect(await shown()).toBe('1:ab');
  });

  test('each array fills a table, and the plan foretells it', async () => {
    const items = [
      { sku: 'a', discounts: [{ off: 1.5 }, { off: 2 }] },
      { sku: 'b', discounts: [] },
    ];
    const input = [
      { id: 1, items, ship: { city: 'Oslo', tags: ['x', null, 'y'] }, other: [1] },
      { id: 2, items: [{ sku: 'c', discounts: [{ off: 3 }] }], ship: null, other: [] },
    ];
    const options = { key: 'id', child_tables: ['items.discounts', 'items', 'ship.tags'] };
    const plan = await db.plan('orders', input, options);
    expect(await db.types('orders_items')).toBeUndefined();
    const { children, rows } = await load(input, options);

    const outline = ({ table, rows: counts, statements }) => [table, counts, statements];
    expect(plan.children.map(outline)).toEqual(children.map(outline));
    expect([
      rows.loaded,
      ...children.map(({ table, status, rows: own }) => `${table} ${status} ${own.loaded}`),
    ]).toEqual([2, 'orders_items loaded 3', 'orders_items_discounts loaded 3', 'orders_ship_tags loaded 3']);
    expect(await db.rows('orders')).toEqual([
      { id: 1, ship: { city: 'Oslo' }, other: [1] },
      { id: 2, ship: null, other: [] },
    ]);
    expect(await shown()).toBe('1:ab 2:c');
    expect(await db.rows('orders_items_discounts', '1, 2, 3')).toEqual([
      { _parent_id: 1, _parent__index: 0, _index: 0, off: 1.5 },
      { _parent_id: 1, _parent__index: 0, _index: 1, off: 2 },
      { _parent_id: 2, _parent__index: 0, _index: 0, off: 3 },
    ]);
    expect((await db.rows('orders_ship_tags', '2')).map(({ value }) => value)).toEqual(['x', null, 'y']);
  });

  test('a key of several columns, JSON in a CSV cell, and a field with the name of a link', async () => {
    await load(csv('shop,day,items', 'NA,2024-05-06,"[{""_index"":7}]"', '007,2024-05-06,'), {
      ...ITEMS,
      key: 'shop,day',
    });
    expect(await valuesOf(db, 'orders_items')).toEqual([['NA', '2024-05-06', 0, 7]]);
    expect(await db.columns('orders')).toEqual(['shop', 'day']);
  });

  test('a merge replaces the children, and the table remembers that it has some', async () => {
    await load([order(1, 'ab'), order(2, 'c'), order(3, 'd'), order(4, 'e'), order(5, 'f')]);
    const { warnings } = await load([order(1, 'x'), empty(2), order(3, null), order(4), order(6, 'yz')], {
      mode: 'merge',
      key: 'id',
    });
    expect(await shown()).toBe('1:x 2: 3: 4:e 5:f 6:yz');
    expect(warnings).toEqual([expect.stringContaining('lack items, so orders_items keeps 1 row')]);
    await load([order(4)], { ...MERGE, missing_fields: 'null' });
    await load([order(7, 'n')], {});
    expect(await shown()).toBe('1:x 2: 3: 4: 5:f 6:yz 7:n');
  });

  test('the rows of a key count as if they came one by one', async () => {
    const at = (id, skus, v, gone = false) => order(id, skus, { v, gone });
    const options = { ...MERGE, order_by: 'v', delete_when: 'gone' };
    await load(
      [1, 2, 3, 4, 5].map((id) => at(id, 'o', 5)),
      options,
    );
    const changes = [
      ...[at(1, 'b', 7), at(1, 'a', 6), at(1, undefined, 8)],
      ...[at(2, 'a', 4), at(2, undefined, 6)],
      ...[at(3, 'a', 6, true), at(3, undefined, 7)],
      ...[at(4, 'a', 6), at(4, 'b', 7, true)],
      at(5, 'a', 4, true),
    ];
    await load(changes, options);
    expect(await shown()).toBe('1:b 2:o 3: 5:o');
  });

  test.each([
    [{ mode: 'overwrite' }, '2:x'],
    [{ mode: 'overwrite', overwrite_schema: true }, '2:x'],
    [{ mode: 'overwrite', key: 'id' }, '1:ab 2:x'],
    [{ ...MERGE, missing_rows: 'delete' }, '2:x'],
    [{ ...MERGE, missing_rows: 'flag' }, '1:ab 2:x'],
  ])('%j carries them along', async (options, rows) => {
    await load([order(1, 'ab'), order(2, 'cd')]);
    await load([order(2, 'x')], options);
    expect(await shown()).toBe(rows);
  });

  test('so do a replaced file and an undo', async () => {
    const options = { ...ITEMS, metadata_columns: true, on_changed_file: 'replace' };
    const path = fileWith('a.jsonl', linesOf([order(1, 'ab'), order(2, 'c')]));
    await load(files(path), options);
    writeFileSync(path, linesOf([order(2, 'xy')]));
    await load(files(path), options);
    const { load_id, children } = await load([order(3, 'de')], options);
    expect(await shown()).toBe('2:xy 3:de');

    expect((await failureOf(db.warehouse.undo(children[0].load_id))).message).toContain(`undo ${load_id.slice(0, 8)}`);
    expect((await db.warehouse.undo(load_id)).children[0].rows.dropped).toBe(2);
    expect(await shown()).toBe('2:xy');
  });

  test('a child has its own drift, and its rescued values are promoted', async () => {
    await load([{ id: 1, items: [{ qty: 1 }] }]);
    const next = [{ id: 2, items: [{ qty: 'many', at: '03/04/2024' }] }];
    const refused = await failureOf(load(next));
    expect([refused.message, refused.report.children[0].status]).toEqual([
      expect.stringMatching(/items: .*\bat\b/),
      'refused',
    ]);
    expect(await db.value('SELECT COUNT(*) FROM orders')).toBe(1);

    const alerts = [];
    const report = await load(next, {
      ...ITEMS,
      ...RESCUE,
      date_order: 'items.at=dmy',
      on_alert: (it) => alerts.push(it),
    });
    expect([driftOf(report), driftOf(report.children[0])]).toEqual([
      [],
      ['new_column rescued at', 'bad_value rescued qty'],
    ]);
    expect(alerts[0].summary).toContain('orders_items.at');
    await db.warehouse.promote('orders_items', { columns: 'at' });
    const [, row] = await db.rows('orders_items');
    expect([row.at, rescuedOf(row)]).toEqual(['2024-04-03', { qty: 'many' }]);
  });

  test('options reach a child by its path', async () => {
    const input = [{ id: 1, items: [{ n: 1, cost: 5, p: '$2.50', Old: 'x', box: { w: 2 }, tags: [1] }] }];
    const { warnings } = await load(input, {
      key: 'id',
      child_tables: 'items,items.tags',
      schema_hints: 'items.n STRING, items.tags ARRAY<DOUBLE>',
      exclude: 'items.cost',
      parse_as: 'items.p=currency',
      rename: 'items.Old=fresh',
      flatten: 'items.box',
    });
    expect([warnings, await db.columns('orders')]).toEqual([[], ['id']]);
    expect(await db.rows('orders_items')).toEqual([{ _parent_id: 1, _index: 0, n: '1', p: 2.5, fresh: 'x', box_w: 2 }]);
    expect((await db.types('orders_items_tags')).value).toBe('float');
  });

  test('a bad element takes its whole record to quarantine, and a replay brings all of it', async () => {
    const item = (sku, qty) => ({ sku, qty });
    await load([{ id: 1, n: 1, items: [item('a', 1)] }]);
    const input = [
      { id: 2, n: 1, items: [item('b', 1), item('c', 2.5)] },
      { id: 3, n: 2.5, items: [item('d', 1)] },
      { id: 4, n: 1, items: [item('e', 1)] },
      { id: 5, n: 0, items: [item('f', 1)] },
    ];
    const report = await load(input, { ...ITEMS, on_bad_value: 'quarantine', expect_or_quarantine: 'some: n > 0' });
    expect([report.rows.quarantined, report.children[0].rows.loaded, await shown()]).toEqual([3, 1, '1:a 4:e']);
    expect((await db.rows('orders_quarantine', 'line'))[0].reason).toMatch(/^items\[1\]: qty /i);
    await db.warehouse.replay('orders', { ...WIDEN, expect: 'any: n >= 0' });
    expect(await shown()).toBe('1:a 2:bc 3:d 4:e 5:f');
  });

  test('on_bad_file=skip leaves out the file of a bad element', async () => {
    await load([order(1, 'a')]);
    const folder = folderWith({
      'a.jsonl': linesOf([{ id: 2, items: [{ other: 1 }] }]),
      'b.jsonl': linesOf([order(3, 'c')]),
    });
    const report = await load(files(folder), { ...ITEMS, on_bad_file: 'skip' });
    expect([report.files.map(({ status }) => status), await shown()]).toEqual([['bad', 'loaded'], '1:a 3:c']);
  });

  test('the link follows the key when that widens, though no new record has children', async () => {
    await load([order(1, 'a')]);
    await load([empty(2.5)], { ...ITEMS, ...WIDEN });
    await load([order(2.5, 'b'), order(1, 'c')], MERGE);
    expect(await shown()).toBe('1:c 2.5:b');
  });

  test('and when overwrite_schema gives it another type', async () => {
    await load([order(1, 'a')]);
    for (const input of [empty('z'), order('y', 'b')])
      await load([input], { mode: 'overwrite', overwrite_schema: true });
    expect(await shown()).toBe('y:b');
  });

  test("what is suggested for a child's column has its path", async () => {
    await load([{ id: 1, items: [{ sku: 'a', amount: 1 }] }]);
    expect(await refusal([{ id: 2, items: [{ sku: 'a', amount_due: 1 }] }])).toMatch(
      /--rename items\.amount_due=amount/i,
    );
  });

  test('the table waits for its first element, and a value that is no array stays in its record', async () => {
    expect((await load([empty(1)])).children).toEqual([]);
    await load([order(2, 'a'), { id: 3, items: { sku: 'b' } }], ADD);
    expect([await shown(), (await db.rows('orders')).map(({ items }) => items)]).toEqual([
      '1: 2:a 3:',
      [null, null, { sku: 'b' }],
    ]);
    const { warnings } = await load([order(4, 'c')], { ...ADD, key: 'id', child_tables: 'itmes' });
    expect(warnings).toEqual(['child_tables names itmes, which is no array in the input.']);
  });

  test('a table that had the array as a column moves on, under any spelling of its name', async () => {
    await load([{ id: 1, line_items: [1] }], {});
    await load(
      [
        { id: 1, line_items: [2] },
        { id: 2, LineItems: [3] },
      ],
      { ...MERGE, child_tables: 'line_items' },
    );
    expect((await db.rows('orders')).map(({ line_items }) => line_items)).toEqual([null, null]);
    expect(await valuesOf(db, 'orders_line_items')).toEqual([
      [1, 0, 2],
      [2, 0, 3],
    ]);
  });

  test("a mask holds for a child's column, whatever fills it", async () => {
    const mask = { 'items.card': 'null', 'tags.value': 'null', 'items.notes.card': 'null' };
    await load([{ id: 1, items: [{ card: 'Secret', notes: '[{"card":"Secret"}]' }], tags: ['Secret'] }], {
      key: 'id',
      child_tables: 'items,items.notes,tags',
      mask,
    });
    await load([{ id: 2, items: [{ cc: 'Secret' }] }], { rename: 'items.cc=card' });
    await load([{ id: 3, items: [{ cc: 'Secret' }] }], {});
    const rows = await Promise.all(['items', 'items_notes', 'tags'].map((name) => db.rows(`orders_${name}`)));
    expect([rows.flat().length, JSON.stringify(rows).includes('Secret')]).toEqual([5, false]);
  });

  test('names that are too long are cut', async () => {
    const [a, b] = ['x', 'y'].map((end) => 'a'.repeat(300) + end);
    const { children } = await load([{ id: 1, [a]: [1], [b]: [2] }], { key: 'id', child_tables: [a, b] });
    expect(await Promise.all(children.map(({ table }) => valuesOf(db, table)))).toEqual([[[1, 0, 1]], [[1, 0, 2]]]);
  });

  test('a table that someone else has made under its name keeps its rows', async () => {
    await load([empty(1)]);
    await db.load('orders_items', [{ z: 5 }]);
    expect(await refusal([order(2, 'a')], { ...ADD, mode: 'overwrite' })).toContain('has rows that are no children');
    expect(await db.rows('orders_items')).toEqual([{ z: 5 }]);
  });

  test("the page has each child, and a merge's counts", async () => {
    await load([order(1, 'a')]);
    await load([order(1, 'b'), order(2, 'c')], MERGE);
    expect(await db.warehouse.report()).toMatch(/1 inserted, 1 updated[^]*orders_items/i);
  });

  test('a landing is standardized into them', async () => {
    await db.load('raw', [order(1, 'ab'), order(2, 'c')], { landing: 'variant' });
    await db.warehouse.standardize('raw', 'orders', ITEMS);
    expect(await shown()).toBe('1:ab 2:c');
  });

  test('what would mix up the children is refused', async () => {
    expect(await refusal([order(1, 'a')], { child_tables: 'items' })).toContain('child_tables needs key');
    expect(await refusal([order(1, 'a'), order(1, 'b')])).toContain('some records share a key');
    await load([order(1, 'a', { n: 1 })]);
    expect(await refusal([order(1, 'b', { n: 1 })])).toContain('the key of 1 stored row');
    expect(await refusal([order(2, 'b', { n: 1 })], { mode: 'merge', key: 'n' })).toMatch(/refer to a row by id/i);
    expect(await refusal([order(2, 'b', { n: 1 })], { mode: 'merge', key: 'id', scd_type: 2 })).toContain('scd_type=2');
    expect((await failureOf(db.load('orders_items', [{ sku: 'z' }]))).message).toContain('is a child table');
    expect(await shown()).toBe('1:a');
    await db.query('DROP TABLE orders');
    expect(await refusal([order(1, 'b')])).toContain('orders_items has rows that have no parent table');
  });

  test('a row that was deleted by hand does not get its old children back, and a dropped table is forgotten', async () => {
    await load([order(1, 'ab')]);
    await db.query('DELETE FROM orders');
    await load([order(1, 'c')]);
    expect(await shown()).toBe('1:c');
    await db.query('DROP TABLE orders_items');
    await load([order(2, 'd')], ADD);
    expect((await db.rows('orders'))[1].items).toEqual([{ sku: 'd' }]);
  });

  if (target.name === 'postgres') {
    test("a foreign key holds throughout, and a child's constraint takes the parent back", async () => {
      await db.query('CREATE TABLE orders (id int PRIMARY KEY)');
      await db.query(
        `CREATE TABLE orders_items (_parent_id int REFERENCES orders, _index int, sku text CHECK (sku <> 'z'))`,
      );
      await load([order(1, 'a'), order(2, 'b')]);
      await load([order(2, 'c'), order(3, 'd')], { ...MERGE, missing_rows: 'delete' });
      expect((await failureOf(load([order(4, 'z')]))).code).toBe('constraint_violation');
      expect(await shown()).toBe('2:c 3:d');
    });
  }

  describeWithData('the earthquakes', () => {
    test('each array of coordinates can be rebuilt', async () => {
      const path = join(sharedData('events'), 'usgs-features-500.jsonl');
      await db.load('quakes', files(path), { key: 'id', child_tables: 'geometry.coordinates' });
      const rebuilt = {};
      for (const { _parent_id, _index, value } of await db.rows('quakes_geometry_coordinates'))
        (rebuilt[_parent_id] ??= [])[_index] = value;
      const features = readFileSync(path, 'utf8').trim().split('\n').map(JSON.parse);
      expect(rebuilt).toEqual(Object.fromEntries(features.map(({ id, geometry }) => [id, geometry.coordinates])));
      expect((await db.rows('quakes'))[0].geometry).toEqual({ type: 'Point' });
    });
  });
});
