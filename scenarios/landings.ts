import { createDataFrame } from '../src';
import { scenario } from './support/scenario';

const MONDAY = 'id,item,qty\n1,bolt,10\n';
/** The columns move, qty becomes quantity, and price is new. */
const TUESDAY = 'item,id,quantity,price\nnut,2,25,0.05\n';

export default scenario(module, {
  name: 'landings',
  title: 'One drifting feed, landed in four ways',
  async script(run) {
    const { warehouse } = run;
    const [monday, tuesday] = [run.file('monday.csv', MONDAY), run.file('tuesday.csv', TUESDAY)];
    async function land(name: string, options = {}) {
      const table = run.table(name);
      for (const day of [monday, tuesday]) await run.expectLoaded(warehouse.load(table, day, options));
      return table;
    }

    run.step(
      'Conform the frame to the table. Its readers see no change; quantity and price are left out, and reported.',
    );
    const conformed = run.table('conformed');
    const frame = createDataFrame([{ item: 'nut', id: 2, quantity: 25, price: 0.05 }]);
    await run.expectLoaded(warehouse.load(conformed, monday));
    await run.expectLoaded(warehouse.load(conformed, frame.conformTo(await warehouse.describe(conformed))));
    await run.expectTable(conformed, [
      ['id', 'item', 'qty'],
      [1, 'bolt', 10],
      [2, 'nut', null],
    ]);

    run.step('Shape the frame by hand, and quantity finds its column.');
    await run.expectLoaded(
      warehouse.load(conformed, frame.drop('price').withColumnRenamed('quantity', 'qty').select('id', 'item', 'qty'), {
        mode: 'merge',
        key: 'id',
      }),
    );
    await run.expectTable(conformed, [
      ['id', 'item', 'qty'],
      [1, 'bolt', 10],
      [2, 'nut', 25],
    ]);

    run.step('Mapping options. Once you have said where quantity belongs, only price is dropped.');
    const mapped = await land('mapped', { column_mismatch_behavior: 'ignore', rename: 'quantity=qty' });
    await run.expectTable(mapped, [
      ['id', 'item', 'qty'],
      [1, 'bolt', 10],
      [2, 'nut', 25],
    ]);

    run.step('VARIANT. Each record is kept whole, and the table never changes.');
    const variant = await land('whole', { landing: 'variant' });
    await run.expectQuery(`SELECT data FROM ${variant}`, [
      ['data'],
      [{ id: '1', item: 'bolt', qty: '10' }],
      [{ item: 'nut', id: '2', quantity: '25', price: '0.05' }],
    ]);

    run.step('All VARCHAR. Each value is kept as written, and each new name gets a column.');
    const varchar = await land('all_text', { landing: 'varchar' });
    await run.expectQuery(`SELECT id, item, qty, quantity, price FROM ${varchar}`, [
      ['id', 'item', 'qty', 'quantity', 'price'],
      ['1', 'bolt', '10', null, null],
      ['2', 'nut', null, '25', '0.05'],
    ]);

    run.step('The last two lost nothing, so standardize builds the same typed table from either.');
    for (const landing of [variant, varchar]) {
      await run.expectLoaded(warehouse.standardize(landing, `${landing}_typed`));
      await run.expectQuery(`SELECT id, item, qty, quantity, price FROM ${landing}_typed`, [
        ['id', 'item', 'qty', 'quantity', 'price'],
        [1, 'bolt', 10, null, null],
        [2, 'nut', null, 25, 0.05],
      ]);
    }
  },
});
