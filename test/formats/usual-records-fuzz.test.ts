import fc from 'fast-check';
import { UsualRecords } from '../../src/read/formats/csv/usual-records';
import { readText } from '../support/parts';
import { FUZZ_TIMEOUT, FUZZING, mutated } from './text-fuzzing';

const FIELDS = ['a', 'b', 'c', '1', '', '', 'é x', ' a', '\t', '""', '" "', '"a,b"', '"say ""hi"""', '"a\nb"', '="07"'];
const PIECES = [',', '"', ' ', '\t', '\n', '\r', '\ufeff', 'a,b,c\n', '\\'];

const line = fc.tuple(
  fc.array(fc.constantFrom(...FIELDS), { minLength: 3, maxLength: 3 }),
  fc.constantFrom('\n', '\r\n'),
);
const body = fc.array(line, { minLength: 1, maxLength: 8 }).map((lines) => lines.map((it) => it.join('')).join(''));

test(
  'the fast path of the CSV scanner reads what the general one would',
  async () => {
    const take = jest.spyOn(UsualRecords.prototype, 'take');
    let taken = 0;
    const property = fc.asyncProperty(
      fc.oneof(body, mutated(body, PIECES)),
      fc.constantFrom(',', '\t', ' '),
      fc.constantFrom({}, {}, { skip_footer: 1 }, { skip_after_header: 2 }, { header: false }, { max_record_size: 12 }),
      async (lines, delimiter, more) => {
        const text = `a,b,c\n1,2,3\n${lines}`.replaceAll(',', delimiter);
        const read = () => readText(text, { format: 'csv', delimiter, ...more }).catch(({ message }) => message);
        const fast = await read();
        if (take.mock.results.some(({ value }) => value > 0)) taken++;
        // A spy keeps each scanner that it has seen.
        take.mockClear();
        jest.spyOn(UsualRecords, 'ifPossible').mockReturnValue(undefined);
        expect(fast).toEqual(await read().finally(() => UsualRecords.ifPossible.mockRestore()));
      },
    );
    const numRuns = 1000 + FUZZING.numRuns;
    await fc.assert(property, { ...FUZZING, numRuns });
    expect(taken).toBeGreaterThan(numRuns / 10);
  },
  FUZZ_TIMEOUT,
);
