import { readFileSync } from 'node:fs';
import { files } from '../../src';
import { ADD, RESCUE } from '../load/support';
import { describeWithData, sharedData } from '../support/files';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';

const DROPS = [1, 2, 3, 4].map((n) => sharedData('customers', `customer_data_${n}.json`));
const TYPES = {
  customerid: 'text',
  fullname: 'text',
  email: 'text',
  phonenumber: 'text',
  city: 'text',
  signupdate: 'date',
  age: 'integer',
  gender: 'text',
  loyaltystatus: 'text',
  creditscore: 'integer',
  _rescued_data: 'json',
};

const lineOf = (row) => JSON.stringify(Object.keys(TYPES).map((name) => row[name] ?? null));
const folded = (record) =>
  Object.fromEntries(Object.entries(record).map(([name, value]) => [name.toLowerCase(), value]));

describeWithData('The customer drops', () => {
  describeTargets('give the same values in the same types', (target) => {
    const db = useWarehouse(target);
    async function loadInTwo(table, options) {
      await db.load(table, files(DROPS[0]), options);
      await db.load(table, files(DROPS.slice(1)), options);
    }
    const landed = (landing) => () => loadInTwo('raw', { landing }).then(() => db.warehouse.standardize('raw', 't'));

    test.each([
      ['addNewColumns', () => loadInTwo('t', ADD)],
      ['rescue and promote', () => loadInTwo('t', RESCUE).then(() => db.warehouse.promote('t'))],
      ['a variant landing', landed('variant')],
      ['a varchar landing', landed('varchar')],
    ])('by %s', async (_, build) => {
      await build();
      const records = DROPS.flatMap((path) => JSON.parse(readFileSync(path, 'utf8')));
      expect(await db.types('t')).toEqual(TYPES);
      expect((await db.rows('t')).map(lineOf).sort()).toEqual(records.map(folded).map(lineOf).sort());
    });
  });
});
