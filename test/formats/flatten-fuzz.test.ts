import fc from 'fast-check';
import { parseSettings } from '../../src/core/options/settings';
import { pathTo } from '../../src/core/values/hint-index';
import { jsonOfCell } from '../../src/core/values/json';
import { readPart, selectPart } from '../../src/read/records';
import { textPart } from '../../src/read/formats/text/text-part';
import { FUZZ_TIMEOUT, PURE } from '../load/fuzzing';

const key = fc.constantFrom('a', 'b', '', 'a.b', 'é"', 'long enough for two words');
const { object } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, -1.5, '', 'x y', '"\n😀'),
    tie('object'),
    fc.array(tie('value'), { maxLength: 2 }),
  ),
  object: fc.dictionary(key, tie('value'), { maxKeys: 3, noNullPrototype: true }),
}));

const isObject = (value) => value?.constructor === Object && Object.keys(value).length > 0;
const flat = (record, above, depth) =>
  Object.entries(record).flatMap(([name, value]) =>
    isObject(value) && depth > 0
      ? flat(value, pathTo(above, name), depth - 1)
      : [[pathTo(above, name), JSON.stringify(value)]],
  );

test(
  'flattening bytes gives what flattening the parsed values would',
  async () => {
    const property = fc.asyncProperty(
      fc.array(object, { minLength: 1 }),
      fc.constantFrom(1, 9),
      fc.nat(1),
      async (records, depth, spaces) => {
        const text = Buffer.from(JSON.stringify(records, null, spaces));
        const settings = parseSettings({ flatten: depth, format: 'json' });
        const part = textPart(
          {
            name: 'a.json',
            size: text.length,
            chunks: async function* () {
              yield text;
            },
          },
          settings,
        );
        const rows = [];
        for await (const batch of readPart(selectPart(part), { settings })) {
          for (let row = 0; row < batch.rows; row++) {
            const cells = batch.fields.flatMap(({ name }, field) =>
              batch.kind(field, row)
                ? [[name, JSON.stringify(JSON.parse(jsonOfCell(batch.kind(field, row), batch.text(field, row))))]]
                : [],
            );
            rows.push(cells.sort());
          }
        }
        expect(rows).toEqual(records.map((record) => flat(record, undefined, depth).sort()));
      },
    );
    await fc.assert(property, { ...PURE, numRuns: PURE.numRuns / 10 });
  },
  FUZZ_TIMEOUT,
);
