import { files } from '../../src';
import { fileWith } from '../support/files';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { watchStages } from './stages';
import { idsIn, numbersOf, range } from './support';

const INPUTS = {
  'a file': [files(fileWith('orders.csv', ['id', ...range(1, 1000)].join('\n'))), {}],
  'a batch': [range(1, 1000).map((id) => ({ id })), { batch_id: 'night 1' }],
};

/** From the given stage of the commit that has the rows on, nothing reaches the target but the end of the session. */
function stopAt(adapter, stage) {
  let hasEntry = false;
  let isStopped = false;
  return watchStages(adapter, (name, sql) => {
    hasEntry ||= /^INSERT .*INTO \S*_driftload_loads/is.test(sql);
    isStopped ||= hasEntry && name === stage;
    if (isStopped && name !== 'before release') throw new Error('stopped');
  });
}

describeTargets('A stopped loader', (target) => {
  const db = useWarehouse(target);

  test.each([
    ['a file', 'before commit', 0],
    ['a file', 'after commit', 1000],
    ['a batch', 'before commit', 0],
    ['a batch', 'after commit', 1000],
  ])('case 31: %s lands once, when run again after a stop just %s', async (kind, stage, landed) => {
    const [input, options] = INPUTS[kind];
    const recorded = () => numbersOf(db.warehouse, 'SELECT rows_loaded FROM _driftload_loads');
    await db.query('CREATE TABLE orders (id BIGINT)');

    const resume = stopAt(db.warehouse.adapter, stage);
    expect((await failureOf(db.load('orders', input, options))).message).toContain('stopped');
    resume();
    expect([await idsIn(db.warehouse), await recorded()]).toEqual([range(1, landed), landed ? [landed] : []]);

    expect((await db.load('orders', input, options)).rows.loaded).toBe(1000 - landed);
    expect([await idsIn(db.warehouse), await recorded()]).toEqual([range(1, 1000), [1000]]);
  });
});
