import { readFileSync } from 'node:fs';
import { files } from '../../src';
import { IGNORE, WIDEN } from '../load/support';
import { describeWithData, sharedData } from '../support/files';
import { describeTargets } from '../support/targets';
import { driftOf, failureOf, useWarehouse } from '../support/warehouse';

const TOTALS = 'SELECT COUNT(*) n, SUM(confirmed) confirmed, COUNT(last_update) dated FROM covid';
const day = (name) => files(sharedData('covid', name));

describeWithData('The COVID daily reports', () => {
  describeTargets('load', (target) => {
    const db = useWarehouse(target);
    let expected, totals;
    beforeAll(() => {
      expected = JSON.parse(readFileSync(sharedData('covid', 'expected.json'), 'utf8'));
      totals = [{ n: expected.total.rows, confirmed: expected.total.sum_confirmed, dated: expected.total.rows }];
    });

    test('all at once under ignore, and only once', async () => {
      const error = await failureOf(db.plan('covid', day('*.csv')));
      expect(error.message).toMatch(/lacks \d+ columns of the table.*--column-mismatch-behavior ignore/s);
      const report = await db.load('covid', day('*.csv'), IGNORE);
      expect(driftOf(report)).toEqual(
        expect.arrayContaining(['new_column dropped latitude', 'missing_column defaulted fips']),
      );
      expect((await db.load('covid', day('*.csv'), IGNORE)).status).toBe('nothing_to_load');
      expect(await db.query(TOTALS)).toEqual(totals);
      expect((await db.types('covid')).last_update).toBe('timestamp');
    });

    test('night by night under widen: nothing is lost, renames are suggested, and promote mends FIPS', async () => {
      const reports = [];
      for (const name of Object.keys(expected.files)) reports.push(await db.load('covid', day(name), WIDEN));
      const drift = reports.flatMap((report) => report.drift);
      expect(await db.query(TOTALS)).toEqual(totals);
      const latest = Object.values(expected.files)
        .map((file) => file.last_update_max)
        .sort()
        .at(-1);
      expect(await db.query('SELECT MIN(last_update) a, MAX(last_update) b FROM covid')).toEqual([
        { a: '2020-01-22T17:00:00', b: latest },
      ]);
      expect(drift.filter(({ action }) => /dropped|nulled|rounded|truncated/.test(action))).toEqual([]);
      expect(
        drift
          .filter(({ kind }) => kind === 'possible_rename')
          .map(({ detail }) => detail.split(':')[0])
          .sort(),
      ).toEqual(['Incidence_Rate → Incident_Rate', 'Latitude → Lat', 'Longitude → Long_']);

      const padded = Object.values(expected.files).reduce((sum, file) => sum + (file.fips_with_leading_zero ?? 0), 0);
      const rescued = await db.query('SELECT _rescued_data FROM covid WHERE _rescued_data IS NOT NULL');
      expect(rescued.map(({ _rescued_data }) => _rescued_data.FIPS)).toEqual(
        Array(padded).fill(expect.stringMatching(/^0\d+$/)),
      );
      await db.warehouse.promote('covid', { columns: 'fips', type: 'text' });
      expect(await db.value('SELECT COUNT(_rescued_data) FROM covid')).toBe(0);
      expect(await db.value(`SELECT COUNT(*) FROM covid WHERE fips LIKE '0%'`)).toBe(padded);
      expect(
        await db.query(
          `SELECT DISTINCT fips FROM covid WHERE admin2 = 'Adams' AND province_state = 'Colorado' ORDER BY 1`,
        ),
      ).toEqual([{ fips: '08001' }, { fips: '8001' }]);
    });

    test('with a hint, FIPS is text from the start', async () => {
      const options = { ...WIDEN, schema_hints: 'FIPS STRING' };
      for (const name of ['01-22-2020.csv', '03-22-2020.csv', '03-23-2020.csv']) {
        expect((await db.load('covid', day(name), options)).rows.rescued).toBe(0);
      }
      expect(await db.value(`SELECT COUNT(*) FROM covid WHERE fips = '08001'`)).toBe(1);
    });
  });
});
