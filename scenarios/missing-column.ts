import { createDataFrame } from '../src';
import { COLUMNS, createDummyTable, FIRST_ROW, FROM_THE_POST } from './support/post';
import { scenario } from './support/scenario';

export default scenario(module, {
  name: 'missing-column',
  title: 'The source stops sending a column',
  credit: FROM_THE_POST,
  async script(stage) {
    const dbtable = await createDummyTable(stage);
    const frame = createDataFrame([['Reading', 'Who was it?']], ['ACTIVITY', 'COMMENTS']);
    const append = (options = {}) =>
      frame.write
        .options({ dbtable, ...options })
        .mode('append')
        .save(stage.warehouse);

    stage.step('Append (ACTIVITY, COMMENTS). By order, two columns cannot fill three.');
    await stage.expectRefused(append(), 'schema_mismatch');

    stage.step('By name it is refused too, and now the message names the right column.');
    await stage.expectRefused(append({ column_mapping: 'name' }), 'schema_mismatch');

    stage.step('With column_mismatch_behavior=ignore, the row loads and NAME is NULL.');
    const ignoring = { column_mapping: 'name', column_mismatch_behavior: 'ignore' };
    await stage.expectLoaded(append(ignoring), 'NAME missing_column defaulted');
    await stage.expectTable(dbtable, [COLUMNS, FIRST_ROW, [null, 'Reading', 'Who was it?']]);
  },
});
