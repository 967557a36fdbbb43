import { Batch } from '../../src/core/batch/batch';
import { readJsonRecord } from '../../src/read/formats/json/record-parser';
import { readBatch, readText } from '../support/parts';

const refusal = (code, message) => ({ code, message: expect.stringMatching(message) });
const wide = (count) => Array.from({ length: count }, (_, i) => `"k${i}":{"x":1}`).join();

describe('values', () => {
  test('keep their kind, and numbers their digits', async () => {
    const { records, kinds } = await readText(
      '{"n":9007199254740993.10,"s":"","z":null,"b":false,"o":{"r": [1e999]},"x":NaN,"y":-Infinity}',
    );
    expect(records).toEqual([
      { n: '9007199254740993.10', s: '', z: null, b: 'false', o: '{"r": [1e999]}', x: 'NaN', y: '-Infinity' },
    ]);
    expect(Object.values(kinds[0]).join()).toBe('number,string,null,boolean,json,approximate,approximate');
  });

  test('strings are unescaped, and the record stays as written', async () => {
    const line = String.raw`{"s":"\"\\\/\n\u00e9\u0000\ud83d\ude0e\ud800é\udc00"}`;
    expect(await readText(line)).toMatchObject({ records: [JSON.parse(line)], written: [line] });
  });

  test('any key is a field, in order of first appearance', async () => {
    const { names, records } = await readText('{"b":1,"__proto__":2}\n{"":3,"\\u0062":4}\n{}\n{"":5}');
    expect(names).toEqual(['b', '__proto__', '']);
    expect(records.map((record) => Object.entries(record).join(' '))).toEqual(['b,1 __proto__,2', 'b,4 ,3', '', ',5']);
  });

  test('a late record may bring thousands of keys', async () => {
    const { names, records } = await readText(`${'{"id":1}\n'.repeat(3000)}{"id":2,${wide(2000)}}\n{"id":3}`);
    expect([names.length, records.length, records[3000].k1999, records[3001]]).toEqual([
      2001,
      3002,
      '{"x":1}',
      { id: '3' },
    ]);
  });
});

test.each([
  ['JSON Lines', '{"a":1}\r\n\r\n{"a":2}', {}, [1, 3]],
  ['an array', '[\n  {"a":1},\n  {\n "a"\n:\n2}\n]\n', {}, [2, 3]],
  ['joined arrays', '[{"a":1}]\n[]\n[{"a":2}]', {}, [1, 3]],
  ['pretty objects', '{\r  "a": 1\r}\r{\r  "a": 2\r}', {}, [1, 4]],
  ['objects on one line', '{"a":1}{"a":2}', {}, [1, 1]],
  ['joined files with BOMs', '\ufeff{"a":1}\n\ufeff{"a":2}\n', {}, [1, 2]],
  [
    'an envelope',
    '{"x":[{"d":{"r":[{}]}}],"d":{"n":2,"r":[{"a":1},\n{"a":2}]},"z":0}',
    { records_path: 'd.r' },
    [1, 2],
  ],
  ['pages', '{"r":[{"a":1}]}\n{"r":[]}\n{"r":[{"a":2}]}', { records_path: 'r' }, [1, 3]],
])('records are found in %s', async (_, text, options, lines) => {
  const { records, ...rest } = await readText(text, options);
  expect(records).toEqual([{ a: '1' }, { a: '2' }]);
  expect(rest).toMatchObject({ lines, bad: [], warnings: [] });
});

describe('bad records', () => {
  const BAD = [
    ['{"x":1,"x":2}', /same key twice/],
    ['{"x":[{"k":1,"\\u006b":2}]}', /same key twice/],
    [`{"x":{${wide(300)},"k7":0}}`, /same key twice/],
    ['42', /not a JSON object/],
    ['{"x":', /expected/],
    ['{"x":[', /expected/],
    ['{"x":"cut', /closing quote/],
    ['{"x":1}}', /end of the line/],
    ['{"x":1,}', /last comma/],
    ['{"x":01}', /comma/],
    ["{'x':1}", /single quote/],
    ['{"x":None}', /Python/],
    ['// note', /comment/],
  ];

  test.each(BAD)('line %# is one, anywhere in JSON Lines, and adds no field', async (text, reason) => {
    for (const index of [0, 1, 2]) {
      const { names, records, bad } = await readText(
        ['{"a":1}', '{"a":2}'].toSpliced(index, 0, text).join('\n') + '\n',
        {},
        { name: 'x.jsonl' },
      );
      expect({ names, records }).toEqual({ names: ['a'], records: [{ a: '1' }, { a: '2' }] });
      expect(bad).toEqual([{ line: index + 1, text, reason: expect.stringMatching(reason) }]);
    }
  });

  test('a last line that is cut short says so', async () => {
    expect((await readText('{"a":1}\n{"a":')).bad).toEqual([
      { line: 2, text: '{"a":', reason: expect.stringContaining('truncated') },
    ]);
  });

  test('an array goes on after an element that is valid but no record', async () => {
    expect(await readText('[{"a":1,"a":2},null,[1],{"b":3}]')).toMatchObject({
      names: ['b'],
      records: [{ b: '3' }],
      bad: [{ text: '{"a":1,"a":2}' }, { text: 'null' }, { text: '[1]' }],
    });
  });
});

test.each([
  ['[{"a":1},\n{"a":2}', {}, 'bad_file', /^data:2: .*truncated/],
  ['[{"a":1},\n{"a":', {}, 'bad_file', /^data:2: .*truncated/],
  ['[{"a":1}\n{"a":2}]', {}, 'bad_file', /^data:2: .*expected a comma or \]/],
  ['[{"a":1},\n]', {}, 'bad_file', /^data:2: .*last comma/],
  ['{\n "a": 1,\n "b": oops\n}', {}, 'bad_file', /^data:3: .*expected a value/],
  ['{\n a: [\n  {"b":1}\n ]\n}', {}, 'bad_file', /^data:2: .*expected a key/],
  ['{"r":[\n{"a":1},\n{"a":2}\n', {}, 'bad_file', /truncated/],
  ['{"d":{"r":[]},"s":[[]]}', { records_path: 'r' }, 'bad_file', /--records-path r\. .* d\.r, s\.$/],
  ['[{"a":1}]', { records_path: 'r' }, 'bad_file', /itself an array/],
  ['{"a":1}\n{"a":[[1]]}', { max_depth: 2 }, 'limit_exceeded', /^data:2: .*--max-depth/],
  ['{"a":1}\n{"b":1,"c":1}', { max_columns: 2 }, 'limit_exceeded', /^data:2: .*--max-columns/],
  ['{"r":[1,2,3,4,5]}', { max_record_size: 10 }, 'limit_exceeded', /--max-record-size.*--records-path/],
])('%j with %j is refused', async (text, options, code, message) => {
  await expect(readText(text, options)).rejects.toMatchObject(refusal(code, message));
});

test('no depth overflows the stack', async () => {
  const value = '[{"a":'.repeat(50_000) + '1' + '}]'.repeat(50_000);
  expect((await readText(`{"v":${value}}`, { max_depth: 1e6 })).records).toEqual([{ v: value }]);
});

test('the size limit is on records, not on the array or the envelope', async () => {
  const array = `[${Array(20_000).fill('{"a":1}').join()}]`;
  const text = `{"other":${array},"r":${array}}`;
  const cuts = Array.from({ length: 30 }, (_, i) => (i + 1) * 10_000);
  expect((await readText(text, { records_path: 'r', max_record_size: 10 }, { cuts })).records).toHaveLength(20_000);
});

test('a lone envelope earns a warning that names its records', async () => {
  const envelope = '{"tags":[1,2,3,4],"data":{"items":[{},{},{}]}}\n';
  expect((await readText(envelope)).warnings).toEqual([expect.stringContaining('--records-path data.items')]);
  expect((await readText(envelope + envelope)).warnings).toEqual([]);
});

test('a stored record is read again', () => {
  const batch = new Batch([{ name: 'b' }]);
  ['{"a":"\\n","b":1}', '{"c":1} x', '{"d":', '{\n"a":null}'].forEach((text, i) => readJsonRecord(text, 10 + i, batch));
  expect(readBatch(batch)).toMatchObject({
    names: ['b', 'a'],
    records: [{ a: '\n', b: '1' }, { a: null }],
    written: ['{"a":"\\n","b":1}', '{\n"a":null}'],
    lines: [10, 13],
    bad: [{ line: 11, text: '{"c":1} x' }, { line: 12 }],
  });
});
