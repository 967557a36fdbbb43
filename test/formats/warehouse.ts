import { connect, files } from '../../src';
import { describeTargets } from '../support/targets';

/** Defines tests on every target, with one warehouse for all. `load` makes a new table of one file or several. */
export function describeLoads(title, define, where = {}) {
  describeTargets(
    title,
    (target) => {
      let warehouse;
      let tables = 0;
      beforeAll(async () => {
        warehouse = await connect(await target.freshUrl());
      });

      async function load(path, options = {}, table = `t${++tables}`) {
        const report = await warehouse.load(table, files(path), options);
        const rows = (list = '*', rest = '') => warehouse.query(`SELECT ${list} FROM ${table} ${rest}`);
        return {
          report,
          append: (next, nextOptions = {}) => load(next, nextOptions, table),
          /** Rows as arrays. */
          select: async (list, rest) => (await rows(list, rest)).map(Object.values),
        };
      }
      define(load, target);
      afterAll(() => warehouse.close());
    },
    where,
  );
}
