import { choicesIn } from '../../src/read/formats/choices';
import { ZipFile } from 'yazl';
import { buffer } from 'node:stream/consumers';
import { fileWith } from '../support/files';
import { readingOptions, readParts, readText } from '../support/parts';
import { describeLoads } from './warehouse';

describeLoads('layouts', (load) => {
  test.each([
    ['id~|~note\n1~|~a|b~c\n', {}, 'a|b~c'],
    ['id::note\n1::"a::b"\n', { delimiter: '::' }, 'a::b'],
    ['id|note\n1|left\\|right\\\n\\N\n', { escape: '\\' }, 'left|right\n\\N'],
    ['{"id":{"$numberLong":"1"},"note":{"$oid":"5f1a"}}', { unwrap: 'mongodb' }, '5f1a'],
    ['{"Item":{"id":{"N":"1"},"note":{"S":"x"}}}', { unwrap: 'dynamodb' }, 'x'],
  ])('%j with %j', async (text, options, note) => {
    const { select } = await load(fileWith('data', text), options);
    expect(await select('id, note')).toEqual([[1, note]]);
  });

  test('labels, matching lines and a malformed footer are left out', async () => {
    const file = fileWith(
      'a.csv',
      'Report,Cases,\nday,new,total\ndate,n,n\nx,3,40\nSubtotal,3,40\ny,4,44\nEND,1,2,3,4',
    );
    const { select } = await load(file, {
      header_rows: 2,
      skip_after_header: 1,
      skip_lines: '^Subtotal',
      skip_footer: 1,
      on_guess: 'error',
    });
    expect(await select('report_day, cases_new, cases_total', 'ORDER BY 1')).toEqual([
      ['x', 3, 40],
      ['y', 4, 44],
    ]);
  });
});

test.each([
  ['10 Feb 18,Shop,Visa,20.59\n11 Feb 18,Cafe,Visa,3.10\n', '--header off', { header: true }],
  ['day,amount\n2024-05-13,-900.00\n*** END OF REPORT ***\n', '--skip-footer 1', { skip_footer: 0 }],
  ['day,memo,sum\n2024-05-13,Rent,9.00\nClosing balance,,9.00\n', '--skip-footer 1', { skip_footer: 0 }],
  ['Started,Q1\nStart time,Pets?\n2024-05-06 07:08:09,2\n', '--skip-after-header 1', { skip_after_header: 0 }],
  ['{"v":"3","items":[{"id":1},{"id":2}]}', '--records-path items', { format: 'json' }],
])('%j is a guess that names %s', async (text, advice, other) => {
  expect((await readText(text)).warnings).toEqual([expect.stringContaining(advice)]);
  expect((await readText(text, other)).warnings).toEqual([]);
});

test('a last row that is as short as all the others is whole', async () => {
  expect((await readText('a,b,c\n1,2\n3,4\n5,6')).bad).toEqual([]);
  expect((await readText('a,b,c\n1,2,3\n3,4\n5,6')).bad).toHaveLength(1);
});

test('member takes a name or a glob', async () => {
  const zip = new ZipFile();
  for (const name of ['a[1].csv', 'a1.csv', 'b.txt']) zip.addBuffer(Buffer.from('id\n1\n'), name);
  zip.end();
  const bytes = await buffer(zip.outputStream);
  const path = fileWith('drop.zip', bytes);
  const choices = await choicesIn({ path, name: path, size: bytes.length }, { options: readingOptions() });
  expect(choices).toHaveLength(3);
  for (const choice of choices) expect(await readParts(path, choice)).toHaveLength(1);
  expect(await readParts(path, { member: '*.csv' })).toHaveLength(2);
  await expect(readParts(path, { member: 'c' })).rejects.toThrow('--member');
});
