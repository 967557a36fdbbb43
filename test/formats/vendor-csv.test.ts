import { appendFileSync, readdirSync } from 'node:fs';
import { connect, files } from '../../src';
import { describeWithData, fileWith, sharedData } from '../support/files';
import { readingOptions, readText } from '../support/parts';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';

const guessesOf = ({ drift }) => drift.filter(({ kind }) => kind === 'guess');
const C5 =
  '"Positions, 11/15/2020"\n\n"Account 1"\n"Symbol","Qty",\n"Cash","--",\n\n\n"Account 2"\n"Symbol","Qty",\n"ABC","100",\n';

/** A file, the options that its guesses name, and the rows under them. */
const CASES = {
  B1: [
    'id\ttitle\n1\t"Open ended\n2\tplain\n3\tpipe 12"\n4\tlast\n',
    'quote',
    [
      [1, '"Open ended'],
      [2, 'plain'],
      [3, 'pipe 12"'],
      [4, 'last'],
    ],
  ],
  B6: [
    '10 Feb 18,Shop,20.59\n11 Feb 18,Cafe,3.10\n',
    'header',
    [
      ['2018-02-10', 'Shop', 20.59],
      ['2018-02-11', 'Cafe', 3.1],
    ],
  ],
  'B9, single quotes': ["'id','name'\n'1','a, b'\n", 'quote', [[1, 'a, b']]],
  'B9, spaces': [
    'id name\n1 bolt\n2 "hex nut"\n',
    'delimiter',
    [
      [1, 'bolt'],
      [2, 'hex nut'],
    ],
  ],
  'B9, aligned': [
    '  id  item name  qty\n1001  hex bolt     2\n   2  nut         30\n',
    'fixed_width header',
    [
      [2, 'nut', 30],
      [1001, 'hex bolt', 2],
    ],
  ],
  C1: ['day,amount\n2024-05-13,-900.00\n*** END OF REPORT ***\n', 'skip_footer', [['2024-05-13', -900]]],
  'C1, two notes': ['day,n\n2024-05-13,1\nTotal,1\nSource: our books,\n', 'skip_footer', [['2024-05-13', 1]]],
  'C2, a bare sum': [
    'id,item,n\n1,a,5\n2,b,7\n,,12\n',
    'skip_footer',
    [
      [1, 'a', 5],
      [2, 'b', 7],
    ],
  ],
  'C2, a label': ['id,item,n\n1,a,5\n,Account Total,5\n', 'skip_footer', [[1, 'a', 5]]],
  'C2, subtotals': [
    'area,n\nNew York,5\nNew York Total,5\nTotal Recall,1\n"Subtotal",1\nGrand Total,6\n',
    'skip_lines',
    [
      ['New York', 5],
      ['Total Recall', 1],
    ],
  ],
  'C1, a trailer': ['id|item|n\n1|a|5\nTRAILER|1|5\n', 'skip_footer', [[1, 'a', 5]]],
  'B5, two colons': ['id::item\n1::a\n', 'delimiter', [[1, 'a']]],
  "B5, Hive's separator": ['id\x01item\n1\x01a\n', 'delimiter', [[1, 'a']]],
  'B6, addresses': [
    'ann@example.com,Ann\nbo@example.com,Bo\n',
    'header',
    [
      ['ann@example.com', 'Ann'],
      ['bo@example.com', 'Bo'],
    ],
  ],
  'B6, repeated words': [
    'Ann,Leeds,UK\nBo,Leeds,UK\n',
    'header',
    [
      ['Ann', 'Leeds', 'UK'],
      ['Bo', 'Leeds', 'UK'],
    ],
  ],
  'a zero date': [
    'id,d\n1,2024-01-02\n2,0000-00-00\n',
    'null_values',
    [
      [1, '2024-01-02'],
      [2, null],
    ],
  ],
  C3: ['Started,Q1\nStart time,How many pets?\n2024-05-06,2\n', 'skip_after_header', [['2024-05-06', 2]]],
  C5: [
    C5,
    'skip_rows skip_lines null_values',
    [
      ['ABC', 100],
      ['Cash', null],
    ],
  ],
  D11: ['"mpg","cyl"\n"Fiat",32.4,4\n', 'header', [['Fiat', 32.4, 4]]],
};

describeTargets('CSV as vendors write it', (target) => {
  const db = useWarehouse(target);
  const valuesOf = async (table) => (await db.rows(table)).map(Object.values);

  test('a guess names the options that read it rightly', async () => {
    for (const [i, [name, [text, names, rows]]] of Object.entries(CASES).entries()) {
      const [input, options] = [files(fileWith('a.txt', text)), {}];
      for (let guess; (guess = guessesOf(await db.plan('t', input, options).catch(({ report }) => report))[0]);) {
        expect([name, Object.keys(guess.options).filter((option) => option in options)]).toEqual([name, []]);
        Object.assign(options, guess.options);
      }
      await db.load(`t${i}`, input, { ...options, on_guess: 'error' });
      expect([name, Object.keys(options).join(' '), await valuesOf(`t${i}`)]).toEqual([name, names, rows]);
    }
  });

  test('B9 and C6: formulas around codes, and rows that all end early', async () => {
    const report = await db.load('t', files(fileWith('a.csv', 'code,n,note\n="00417",1\n"=""418""",2')));
    expect(await valuesOf('t')).toEqual([
      ['00417', 1, null],
      ['418', 2, null],
    ]);
    expect(report.drift).toContainEqual(expect.objectContaining({ kind: 'converted_value', count: 2 }));
  });

  test('B7: bytes that are unlikely as Windows-1252 are refused, naming encoding', async () => {
    const bytes = Buffer.concat([
      Buffer.from('id|item|note\n1|'),
      Buffer.from('837c83938376', 'hex'),
      Buffer.from('|\n'),
    ]);
    const input = files(fileWith('a.csv', bytes));
    expect((await failureOf(db.load('t', input))).message).toMatch(/a.csv:2.*shift_jis.*--encoding/);
    await db.load('t', input, { encoding: 'shift_jis' });
    expect(await valuesOf('t')).toEqual([[1, 'ポンプ', null]]);
  });

  test('fixed-width text loads, grows and replays', async () => {
    const path = fileWith('a.txt', '1  Zoë  x\n2.5\n');
    const options = { fixed_width: 'id:1-3,name:4-8', on_bad_value: 'quarantine', schema_hints: 'id INT' };
    const { drift } = await db.load('t', files(path), options);
    appendFileSync(path, '3   Bo\n');
    await db.load('t', files(path), options);
    await db.query("UPDATE t_quarantine SET record = '2  Al'");
    await db.warehouse.replay('t');
    expect(await valuesOf('t')).toEqual([
      [1, 'Zoë'],
      [2, 'Al'],
      [3, 'Bo'],
    ]);
    expect(drift).toContainEqual(expect.objectContaining({ kind: 'excluded_value', count: 1 }));
  });

  test('C1: a last note without a line break is refused, naming skip_footer', async () => {
    const input = files(fileWith('a.csv', 'day,amount\n2024-05-13,-900.00\n*** END OF REPORT ***'));
    expect((await failureOf(db.load('t', input))).message).toMatch(/a.csv:3.*truncated.*--skip-footer 1/);
    await db.load('t', input, { skip_footer: 1 });
    expect(await valuesOf('t')).toEqual([['2024-05-13', -900]]);
  });

  test('a record that was taken for the footer loads once the file has grown', async () => {
    const path = fileWith('a.csv', 'id,n\n1,1\n2,2\n');
    await db.load('t', files(path), { skip_footer: 1 });
    appendFileSync(path, '3,3\nEND\n');
    await db.load('t', files(path), { skip_footer: 1 });
    expect((await valuesOf('t')).map(([id]) => id)).toEqual([1, 2, 3]);
  });
});

test.each(
  [
    ['names with spaces', 'full name\nJohn Smith\nMary Ann\n'],
    ['a last row without its first value', 'id,n\n1,5\n2,7\n,4\n'],
    ['apostrophes', "id,name\n1,'t Hooft\n2,O'Hara\n"],
    ['a typographic minus', 'n\n−5.00\n3\n'],
    ['a list of fields', 'name,type\nname,string\nage,int\n'],
    ['a note of several lines', 'id,note,n\n1,"a, b\nc",2\n'],
    ['French quotes', Buffer.from('id;mot\n1;\xab\xa0\xe9t\xe9\xa0\xbb \x80\x80\x80\n', 'latin1'), 1],
  ].map(([name, text, guesses = 0]) => [name, text, guesses]),
)('%s raise no guess of their own', async (_, text, count) => {
  expect((await readText(text)).warnings).toHaveLength(count);
});

test.each(['id', 'id:0-3', 'a:1-5,b:5-6', 'a:1-,b:9', 'a:1,a:2'])('fixed_width %s is a usage error', (fixed_width) => {
  expect(() => readingOptions({ fixed_width })).toThrow(/Write it like id:1-6,name:7-30/);
});

describeWithData('public files', () => {
  test('raise no guess, but for those that have two readings', async () => {
    const warehouse = await connect('memory:');
    const raised = {};
    const isData = (name) => /\.(csv|jsonl?|geojson|parquet|xlsx)$/.test(name) && !/expected|^csv-/.test(name);
    for (const name of readdirSync(sharedData(), { recursive: true }).filter(isData)) {
      const report = await warehouse.plan('t', files(sharedData(name))).catch((error) => error.report);
      const options = guessesOf(report).map(({ detail }) => /--[\w-]+/.exec(detail)[0]);
      if (options.length > 0) raised[name] = [...new Set(options)].join(' ');
    }
    await warehouse.close();
    expect(raised).toEqual({
      'banks/gls.csv': '--encoding',
      'banks/mint_headerless.csv': '--header',
      'banks/schwab-checking.csv': '--parse-as',
      'events/usgs-earthquakes.geojson': '--records-path',
      'football/premier-2004-2005.csv': '--encoding',
      'xlsx/readxl/big-texty-numbers-xlsx.xlsx': '--skip-after-header',
      'xlsx/readxl/datasets.xlsx': '--sheet',
      'xlsx/readxl/dates-1900-LibreOffice.xlsx': '--header',
      'xlsx/readxl/dates-leap-year-1900-xlsx.xlsx': '--sheet',
      'xlsx/readxl/missing-first-column.xlsx': '--header',
      'xlsx/readxl/type-me.xlsx': '--sheet',
    });
  });
});
