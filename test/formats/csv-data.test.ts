import { readdirSync, readFileSync } from 'node:fs';
import { describeWithData, sharedData } from '../support/files';
import { readText } from '../support/parts';

const read = (path, options = {}) => readText(readFileSync(sharedData(path)), options, { name: path });
const expected = (path) => JSON.parse(readFileSync(sharedData(path), 'utf8'));
const stems = (folder) => readdirSync(sharedData(folder)).map((file) => file.replace('.json', ''));
/** The conformance sets have no NULL. */
const asTexts = (record) => Object.fromEntries(Object.entries(record).map(([name, value]) => [name, value ?? '']));

describeWithData('public CSV files', () => {
  test('csv-spectrum', async () => {
    for (const stem of stems('csv-spectrum/json')) {
      const { records, bad } = await read(`csv-spectrum/csvs/${stem}.csv`);
      expect([stem, records.map(asTexts), bad]).toEqual([stem, expected(`csv-spectrum/json/${stem}.json`), []]);
    }
  });

  test('the good files of csv-test-data', async () => {
    for (const stem of stems('csv-test-data/json')) {
      const header = stem.startsWith('header-');
      const { records, bad } = await read(`csv-test-data/csv/${stem}.csv`, { header });
      const rows = records.map(asTexts).map((record) => (header ? record : Object.values(record)));
      expect([stem, rows, bad]).toEqual([stem, expected(`csv-test-data/json/${stem}.json`), []]);
    }
  });

  test.each(['missing-quote', 'quotes-with-unescaped-quote', 'header-more-fields', 'header-less-fields'])(
    'bad-%s is refused by line',
    async (stem) => {
      expect(await read(`csv-test-data/csv/bad-${stem}.csv`)).toMatchObject({ records: [], bad: [{ line: 2 }] });
    },
  );

  test.each(['semicolon-decimal-comma', 'quoted-decimal-comma', 'cr-only-us-dates'])(
    'air quality, %s',
    async (stem) => {
      const { header, delimiter, rows } = expected('air-quality/expected.json')[`${stem}.csv`];
      const { names, records, bad, detected } = await read(`air-quality/${stem}.csv`);
      expect([names, records.length, bad, detected?.delimiter]).toEqual([header.slice(0, 15), rows, [], delimiter]);
    },
  );

  test.each(['1993-1994', '2000-2001', '2004-2005', '2019-2020'])('football, %s', async (season) => {
    const { header, matches, sum_FTHG } = expected('football/expected.json')[`premier-${season}.csv`];
    const { names, records, bad } = await read(`football/premier-${season}.csv`);
    const goals = records.reduce((sum, record) => sum + Number(record.FTHG), 0);
    expect([names, records.length, goals, bad]).toEqual([header.filter(Boolean), matches, sum_FTHG, []]);
  });
});
