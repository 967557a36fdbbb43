// A value from code is stored alike, whatever carries it.
import * as arrow from 'apache-arrow';
import { Binary, Decimal128, Long, ObjectId, UUID } from 'bson';
import fc from 'fast-check';
import pl from 'nodejs-polars';
import { createDataFrame } from '../../src';
import { newTable, onTarget } from '../load/fuzzing';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';

const aq = require('arquero/dist/arquero.js');

const objectsOf = (values) => values.map((v, id) => ({ id, v }));
const columnsOf = (values) => ({ id: Int32Array.from(values.keys()), v: values });
const ROUTES = {
  objects: objectsOf,
  frame: (values) => createDataFrame(objectsOf(values)),
  'typed frame': (values, type) => createDataFrame(objectsOf(values), `id INT, v ${type}`),
  Arquero: (values) => aq.table(columnsOf(values)),
  Arrow: (values) => arrow.tableFromArrays(columnsOf(values)),
  'Arrow frame': (values) => createDataFrame(arrow.tableFromArrays(columnsOf(values)), ['id', 'v']),
  Polars: (values) => pl.DataFrame({ id: [...values.keys()], v: values }),
};
const OF_ANY_VALUE = ['objects', 'frame', 'typed frame', 'Arquero'];

const date = fc.date({ min: new Date('1971-01-01'), max: new Date('2100-01-01'), noInvalidDate: true });
const word = fc.stringMatching(/^[a-zé]{1,5}$/);
/** A column's type, the frame's, the values, and the routes that can carry them. */
const KINDS = [
  ['timestamptz', 'TIMESTAMP', date],
  ['timestamp', 'TIMESTAMP', date],
  ['double', 'DOUBLE', fc.double({ noNaN: true, noDefaultInfinity: true, min: -1e9, max: 1e9 })],
  ['bigint', 'BIGINT', fc.bigInt({ min: 0n, max: 2n ** 63n - 1n })],
  ['boolean', 'BOOLEAN', fc.boolean()],
  ['text', 'STRING', fc.string({ unit: 'grapheme' })],
  [
    'json',
    'VARIANT',
    fc.oneof(
      word.map((it) => new Set([it])),
      word.map((it) => new Map([[it, 1]])),
      fc.record({ id: fc.nat(9) }),
    ),
    OF_ANY_VALUE,
  ],
  ['text', 'STRING', fc.nat().map((n) => ObjectId.createFromTime(n)), OF_ANY_VALUE],
];

describeTargets('A value from code', (target) => {
  const db = useWarehouse(target);
  const NEW_YORK = { timezone: 'America/New_York' };

  test.each(KINDS.map(([type, declared, value, routes = Object.keys(ROUTES)]) => [type, declared, value, routes]))(
    'is stored alike by every route, in %s',
    async (type, declared, value, routes) => {
      const property = fc.asyncProperty(fc.array(value, { minLength: 1, maxLength: 5 }), async (values) => {
        const table = newTable();
        const options = { ...NEW_YORK, schema_hints: `v ${type}, route text` };
        for (const route of routes)
          await db.load(table, ROUTES[route](values, declared), { ...options, constants: { route } });
        const rows = await db.rows(table, 'id');
        const stored = (name) => rows.filter(({ route }) => route === name).map(({ v }) => v);
        for (const route of routes) expect([route, stored(route)]).toEqual([route, stored('objects')]);
        if (type === 'timestamptz') expect(stored('objects').map((text) => new Date(text))).toEqual(values);
      });
      const { seed, numRuns } = onTarget(target);
      await fc.assert(property, { seed, numRuns: Math.ceil(numRuns / 8) });
    },
  );

  test("an Arrow decimal keeps its point in a frame, and beside Arquero's plain columns", async () => {
    const type = new arrow.Decimal(2, 10);
    const price = arrow.makeVector(arrow.makeData({ type, length: 1, data: Uint32Array.of(1999, 0, 0, 0) }));
    const table = new arrow.Table({ price });
    await db.load('a', createDataFrame(table, ['cost']));
    await db.load('b', aq.fromArrow(arrow.tableToIPC(table)).assign({ tags: [new Set([1])] }));
    expect([await db.rows('a'), await db.rows('b')]).toEqual([[{ cost: 19.99 }], [{ price: 19.99, tags: [1] }]]);
  });

  test("MongoDB's values, and one behind a getter, are their values", async () => {
    class Money {
      currency = 'EUR';
      #amount = 9.5;
      get amount() {
        return this.#amount;
      }
      get label() {
        return this.currency;
      }
    }
    const uuid = '0e2a6f1c-3b5d-4c7e-9f80-123456789abc';
    const row = { n: Long.fromString('9007199254740993'), d: Decimal128.fromString('19.99'), u: new UUID(uuid) };
    await db.load('t', [{ ...row, b: new Binary(Buffer.of(1, 2)), nested: { ...row, money: new Money() } }]);
    await db.load('money', [new Money()]);
    const [values, money] = [
      { n: 9007199254740993n, d: 19.99, u: uuid },
      { currency: 'EUR', amount: 9.5 },
    ];
    expect(await db.rows('t')).toEqual([{ ...values, b: Buffer.of(1, 2), nested: { ...values, money } }]);
    expect(await db.rows('money')).toEqual([money]);
  });
});
