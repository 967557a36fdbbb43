import { createDataFrame } from '../../src';
import type { Stage } from './stage';

export const FROM_THE_POST = 'After "Handling schema changes in snowflake" by Aparna Aravind, on DEV Community.';

export const COLUMNS = ['NAME', 'ACTIVITY', 'COMMENTS'];
export const FIRST_ROW = ['Aparna', 'Writing', 'The first row'];

/** Where each of the post's scenarios starts. Returns the table's name. */
export async function createDummyTable(stage: Stage): Promise<string> {
  const dbtable = stage.table('DUMMY_SC_TEST');
  const frame = createDataFrame([FIRST_ROW], COLUMNS);

  stage.step('An overwrite creates DUMMY_SC_TEST with one row.');
  await stage.expectLoaded(
    frame.write.format('snowflake').options({ dbtable }).mode('overwrite').save(stage.warehouse),
  );
  await stage.expectTable(dbtable, [COLUMNS, FIRST_ROW]);
  return dbtable;
}
