import { createDataFrame } from '../src';
import { FROM_THE_POST } from './support/post';
import { scenario } from './support/scenario';

export default scenario(module, {
  name: 'timestamp',
  title: 'A timestamp arrives as a string',
  credit: FROM_THE_POST,
  async script(stage) {
    const dbtable = stage.table('DUMMY_TS_TEST');
    const append = (row: unknown[], schema: string, options = {}) =>
      createDataFrame([row], schema)
        .write.options({ dbtable, ...options })
        .mode('append')
        .save(stage.warehouse);

    stage.step('A real timestamp loads.');
    await stage.expectLoaded(append(['Real', new Date('2021-11-17T09:30:00Z')], 'NAME STRING, SEEN_AT TIMESTAMP'));

    stage.step('A string is refused under coercion=connector, the default here, as it is by spark-snowflake.');
    const row = ['String', '2021-11-18 20:15:49'];
    await stage.expectRefused(append(row, 'NAME STRING, SEEN_AT STRING'), 'bad_value');

    stage.step('Under coercion=lossless it loads, since nothing is lost.');
    await stage.expectLoaded(append(row, 'NAME STRING, SEEN_AT STRING', { coercion: 'lossless' }));
    await stage.expectTable(dbtable, [
      ['NAME', 'SEEN_AT'],
      ['Real', '2021-11-17T09:30:00'],
      ['String', '2021-11-18T20:15:49'],
    ]);
  },
});
