import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

describeTargets('an input that spans a rename', (target) => {
  const db = useWarehouse(target);
  const rename = 'quantity=qty';

  test('fills one column from both names, and keeps a second value aside', async () => {
    await db.load(
      't',
      [
        { id: 1, qty: 1 },
        { id: 2, quantity: 2.5 },
      ],
      { rename },
    );
    const both = [
      { id: 3, qty: 3, quantity: 3 },
      { id: 4, qty: 4, quantity: 5 },
    ];
    expect((await failureOf(db.load('t', both, { rename }))).message).toContain(
      '"5" is in quantity, while qty has another value',
    );
    await db.load('t', both, { rename, schema_evolution: 'rescue' });

    expect((await db.rows('t')).map(({ qty, _rescued_data }) => [qty, _rescued_data?.quantity])).toEqual([
      [1, undefined],
      [2.5, undefined],
      [3, undefined],
      [4, 5],
    ]);
  });

  test('standardizes a landing that has both names', async () => {
    await db.load(
      'raw',
      [
        { id: 1, qty: 1 },
        { id: 2, quantity: 2 },
      ],
      { landing: 'varchar' },
    );
    await db.warehouse.standardize('raw', 't', { rename });
    expect(await db.query('SELECT id, qty FROM t ORDER BY id')).toEqual([
      { id: 1, qty: 1 },
      { id: 2, qty: 2 },
    ]);
    expect(await db.columns('t')).toEqual(['id', 'qty', '_rescued_data']);
    await db.warehouse.standardize('raw', 'v', { rename, view: true });
    expect(await db.rows('v')).toEqual([
      { id: 1, qty: 1 },
      { id: 2, qty: 2 },
    ]);
  });
});
