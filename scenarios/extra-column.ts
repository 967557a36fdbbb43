import { createDataFrame } from '../src';
import { COLUMNS, createDummyTable, FIRST_ROW, FROM_THE_POST } from './support/post';
import { scenario } from './support/scenario';

export default scenario(module, {
  name: 'extra-column',
  title: 'The source sends a new column',
  credit: FROM_THE_POST,
  async script(stage) {
    const dbtable = await createDummyTable(stage);
    const frame = createDataFrame([['Aparna', 'Blogging', 'One more', 'dev.to']], [...COLUMNS, 'PORTAL']);
    const append = (options = {}) =>
      frame.write
        .options({ dbtable, ...options })
        .mode('append')
        .save(stage.warehouse);

    stage.step('Append a frame that also has PORTAL. By name, it is refused.');
    await stage.expectRefused(append({ column_mapping: 'name' }), 'schema_mismatch');

    stage.step('With column_mismatch_behavior=ignore, PORTAL is left out and reported. The table keeps three columns.');
    const ignoring = { column_mapping: 'name', column_mismatch_behavior: 'ignore' };
    await stage.expectLoaded(append(ignoring), 'PORTAL new_column dropped');
    await stage.expectTable(dbtable, [COLUMNS, FIRST_ROW, ['Aparna', 'Blogging', 'One more']]);
  },
});
