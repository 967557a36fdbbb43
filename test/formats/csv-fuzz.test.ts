import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import { FUZZ_TIMEOUT, FUZZING, mutated, readAtEveryCut, textOf } from './text-fuzzing';

jest.setTimeout(FUZZ_TIMEOUT);

const BREAKS = ['\r\n', '\n', '\r'];
const PIECES = ['a', 'word', '1', 'é', '😎', ',', ';', '"', '"', '\\', '\x0b', ...BREAKS];
const OPTIONS = { format: 'csv', skip_rows: 0 };

function table(delimiter, escape, pieces) {
  const quoted = (text) => `"${text.replace(escape === '"' ? /"/g : /["\\]/g, `${escape}$&`)}"`;
  const field = fc
    .tuple(textOf(pieces, 4), fc.boolean())
    .map(([text, always]) =>
      always || /["\r\n]/.test(text) || text.includes(delimiter) || text.includes(escape) ? quoted(text) : text,
    );
  const row = fc.tuple(fc.array(field, { minLength: 3, maxLength: 3 }), fc.constantFrom(...BREAKS));
  return fc
    .array(row, { maxLength: 4 })
    .map((rows) => rows.map(([fields, end]) => fields.join(delimiter) + end).join(''));
}

const oracle = (body, options) =>
  parse(body, {
    record_delimiter: BREAKS,
    relax_column_count: true,
    cast: (value, { quoting }) => (value === '' && !quoting ? null : value),
    ...options,
  }) as (string | null)[][];

const isFilled = (row) => row.some((value) => value !== null);
const asRecord = ([x = null, y = null, z = null]: (string | null)[]) => ({ x, y, z });

test.each([
  [',', '"'],
  ['\t', '"'],
  ['~|~', '"'],
  [';', '\\'],
])('valid CSV split at %j and escaped by %j reads as csv-parse reads it', async (delimiter, escape) => {
  const property = fc.asyncProperty(table(delimiter, escape, [...PIECES, ' x', '\t.']), async (body) => {
    const text = `${['x', 'y', 'z'].join(delimiter)}\n${body}`;
    const { records, bad, written, lines } = await readAtEveryCut(text, { ...OPTIONS, delimiter, escape });
    expect({ records, bad }).toEqual({
      records: oracle(body, { delimiter, escape }).filter(isFilled).map(asRecord),
      bad: [],
    });
    const physical = text.split(/(?<=\n|\r(?!\n))/);
    expect(
      written.every((record, row) =>
        physical
          .slice(lines[row] - 1)
          .join('')
          .startsWith(record),
      ),
    ).toBe(true);
  });
  await fc.assert(property, { ...FUZZING, examples: [[`${delimiter}${delimiter}\r\n`]] });
});

test('values that are escaped outside quotes, or padded to a width, read back as they were', async () => {
  const rowsOf = (pieces) =>
    fc.array(
      fc.array(
        textOf(pieces, 4).map((text) => `v${text}.`),
        { minLength: 3, maxLength: 3 },
      ),
      { maxLength: 4 },
    );
  const escaped = fc.asyncProperty(rowsOf([...PIECES.filter((piece) => piece !== '\r\n'), '|']), async (rows) => {
    const lines = rows.map((row) => `${row.map((text) => text.replace(/[\\|\r\n]/g, '\\$&')).join('|')}\n`);
    const { records } = await readAtEveryCut(`x|y|z\n${lines.join('')}`, { ...OPTIONS, delimiter: '|', escape: '\\' });
    expect(records).toEqual(rows.map(asRecord));
  });
  const padded = fc.asyncProperty(rowsOf(PIECES.filter((piece) => !BREAKS.includes(piece))), async (rows) => {
    const lines = rows.map((row) => `${row.map((text) => text + ' '.repeat(20 - [...text].length)).join('')}\n`);
    const { records } = await readAtEveryCut(lines.join(''), { fixed_width: 'x:1-20,y:21-40,z:41-' });
    expect(records).toEqual(rows.map(asRecord));
  });
  for (const property of [escaped, padded]) await fc.assert(property, FUZZING);
});

test('damaged CSV loses no text, and where csv-parse accepts it they agree', async () => {
  const property = fc.asyncProperty(mutated(table(',', '"', PIECES), PIECES), async (damaged) => {
    // If every record had one field too many, the first would be taken for a row name.
    const body = `1,2,3\n${damaged}\n`;
    const { records, bad, written, lines } = await readAtEveryCut(`x,y,z\n${body}`, { ...OPTIONS, delimiter: ',' });
    const kept = [...bad, ...written.map((text, row) => ({ text, line: lines[row] }))].sort((a, b) => a.line - b.line);
    const content = (text) => text.replace(/[,\r\n]/g, '');
    expect(content(kept.map(({ text }) => text).join(''))).toBe(content(body));

    let rows;
    try {
      rows = oracle(body, {}).filter(isFilled);
    } catch (error) {
      // A quote inside an unquoted field is data here.
      if (error.code !== 'INVALID_OPENING_QUOTE') expect(bad).not.toEqual([]);
      return;
    }
    const fitting = rows.filter((row) => !row.slice(3).some(Boolean));
    expect([records, bad.length]).toEqual([fitting.map(asRecord), rows.length - fitting.length]);
  });
  await fc.assert(property, { ...FUZZING, numRuns: 3 * FUZZING.numRuns });
});
