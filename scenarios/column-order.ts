import { createDataFrame } from '../src';
import { COLUMNS, createDummyTable, FIRST_ROW, FROM_THE_POST } from './support/post';
import { scenario } from './support/scenario';

export default scenario(module, {
  name: 'column-order',
  title: 'The columns arrive in another order',
  credit: FROM_THE_POST,
  async script(stage) {
    const dbtable = await createDummyTable(stage);
    const frame = createDataFrame([['Learning', 'Aparna', 'Swapped']], ['ACTIVITY', 'NAME', 'COMMENTS']);
    const append = (options = {}) =>
      frame.write
        .options({ dbtable, ...options })
        .mode('append')
        .save(stage.warehouse);

    stage.step('Append (ACTIVITY, NAME, COMMENTS). By order, the default, the values cross, and driftload warns.');
    await stage.expectLoaded(append(), 'NAME crossed_columns noted');
    const crossed = ['Learning', 'Aparna', 'Swapped'];
    await stage.expectTable(dbtable, [COLUMNS, FIRST_ROW, crossed]);

    stage.step('With column_mapping=name, each value finds its column.');
    await stage.expectLoaded(append({ column_mapping: 'name' }));
    await stage.expectTable(dbtable, [COLUMNS, FIRST_ROW, crossed, ['Aparna', 'Learning', 'Swapped']]);
  },
});
