import { scenario } from './support/scenario';

const MONDAY = 'id,item,qty\n1,bolt,10\n';
/** The columns move, qty becomes quantity, and price is new. */
const TUESDAY = 'item,id,quantity,price\nnut,2,25,0.05\n';

export default scenario(module, {
  name: 'landings',
  title: 'One drifting feed, landed in four ways',
  async script(stage) {
    const { warehouse } = stage;
    const [monday, tuesday] = [stage.file('monday.csv', MONDAY), stage.file('tuesday.csv', TUESDAY)];
    async function land(name: string, options = {}) {
      const table = stage.table(name);
      for (const day of [monday, tuesday]) await stage.expectLoaded(warehouse.load(table, day, options));
      return table;
    }

    stage.step('Conform to the table. Its readers see no change; quantity and price are dropped, and reported.');
    const conformed = await land('conformed', { column_mismatch_behavior: 'ignore' });
    await stage.expectTable(conformed, [
      ['id', 'item', 'qty'],
      [1, 'bolt', 10],
      [2, 'nut', null],
    ]);

    stage.step('Mapping options. Once you have said where quantity belongs, only price is dropped.');
    const mapped = await land('mapped', { column_mismatch_behavior: 'ignore', rename: 'quantity=qty' });
    await stage.expectTable(mapped, [
      ['id', 'item', 'qty'],
      [1, 'bolt', 10],
      [2, 'nut', 25],
    ]);

    stage.step('VARIANT. Each record is kept whole, and the table never changes.');
    const variant = await land('whole', { landing: 'variant' });
    await stage.expectQuery(`SELECT data FROM ${variant}`, [
      ['data'],
      [{ id: '1', item: 'bolt', qty: '10' }],
      [{ item: 'nut', id: '2', quantity: '25', price: '0.05' }],
    ]);

    stage.step('All VARCHAR. Each value is kept as written, and each new name gets a column.');
    const varchar = await land('all_text', { landing: 'varchar' });
    await stage.expectQuery(`SELECT id, item, qty, quantity, price FROM ${varchar}`, [
      ['id', 'item', 'qty', 'quantity', 'price'],
      ['1', 'bolt', '10', null, null],
      ['2', 'nut', null, '25', '0.05'],
    ]);

    stage.step('The last two lost nothing, so standardize builds the same typed table from either.');
    for (const landing of [variant, varchar]) {
      await stage.expectLoaded(warehouse.standardize(landing, `${landing}_typed`));
      await stage.expectQuery(`SELECT id, item, qty, quantity, price FROM ${landing}_typed`, [
        ['id', 'item', 'qty', 'quantity', 'price'],
        [1, 'bolt', 10, null, null],
        [2, 'nut', null, 25, 0.05],
      ]);
    }
  },
});
