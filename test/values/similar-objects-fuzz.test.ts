import fc from 'fast-check';
import { SimilarObjects, valueIn } from '../../src/commands/promote/similar-objects';
import { stringifyJson } from '../../src/core/values/json';
import { parseRescued } from '../../src/core/values/rescued';
import { PURE } from '../load/fuzzing';

const keys = fc.constantFrom('a', 'b":', '_file_path', '__file_path', '_line', '_driftload');
const values = fc.oneof(
  fc.jsonValue({ maxDepth: 1 }),
  fc.constantFrom(
    'a.csv',
    '\n\0',
    '", "a": 1',
    { load_id: 'x', input: 1 },
    { load_id: 'y', fields: { a: { over: '1' } } },
  ),
);
const INVALID = ['{"d":"C:\\q"}', '{"b":01}', '{"f":12abc}', '{"g":"open}', '{"t":"\t"}', '{"a":1,"b":-}'];
const valid = fc
  .tuple(fc.oneof({ weight: 9, arbitrary: fc.dictionary(keys, values) }, { weight: 1, arbitrary: values }), fc.nat(1))
  .map(([json, indent]) => JSON.stringify(json, null, indent));
const texts = fc.oneof({ weight: 9, arbitrary: valid }, { weight: 1, arbitrary: fc.constantFrom(...INVALID) });

const shown = ({ field, file, origin, over }, value) => [field, file, origin, over, stringifyJson(value)];

test('Similar objects give back their texts, and the values that parsing each would', () => {
  const property = fc.property(fc.array(texts, { maxLength: 8 }), (all) => {
    const found = SimilarObjects.gather([...all, ...all]).flatMap((similar) =>
      [...similar].map((literals) => [
        similar.textOf(literals),
        similar.values.map((value) => shown(value, valueIn(literals, value))),
      ]),
    );
    const parsed = [...all, ...all].map((text) => [text, (parseRescued(text) ?? []).map((it) => shown(it, it.value))]);
    expect(found.map((it) => JSON.stringify(it)).sort()).toEqual(parsed.map((it) => JSON.stringify(it)).sort());
  });
  fc.assert(property, PURE);
});
