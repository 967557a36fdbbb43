import fc from 'fast-check';
import { BinaryEncoder } from '../../adapters/postgres/binary/encoder';
import { FUZZ_TIMEOUT, FUZZING, textOf } from '../formats/text-fuzzing';
import { describeTargets } from '../support/targets';
import { useWorkbench } from './workbench';

const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const optional = (text) => fc.oneof(fc.constant(''), text);
const padded = (max, min = 0) => fc.integer({ min, max }).map((n) => String(n).padStart(2, '0'));
const run = (units, minLength, maxLength) =>
  fc.string({ unit: fc.constantFrom(...units), minLength, maxLength, size: 'max' });
/** Zeros and nines are where groups of digits and carries go wrong. */
const digits = (least, most) => run('0123456789000099', least, most);
const hex = (least, most = least) => run('0123456789abcdefABCDEF', least, most);

const sign = fc.constantFrom('', '-');
const whole = (most) => (most === 0 ? '0' : digits(1, most).map((text) => String(BigInt(text))));
const fraction = (most) => (most === 0 ? '' : optional(joined('.', digits(1, most))));
const decimal = (before, after) => joined(sign, whole(before), fraction(after));
const integer = (bits) =>
  fc.oneof(
    fc.bigInt(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n).map(String),
    decimal(String(2n ** (bits - 1n)).length - 1, 0),
  );

/** The exact point between two singles, or just beside it: rounding twice would pick the wrong one. */
const nearTie = fc
  .tuple(fc.bigInt(1n << 23n, (1n << 24n) - 1n), fc.bigInt(1n, 60n), fc.bigInt(-1n, 1n))
  .map(
    ([mantissa, halvings, nudge]) => `${(2n * mantissa + 1n) * 5n ** halvings * 10n ** 20n + nudge}e-${halvings + 20n}`,
  );
const float = (anyValue, exponents) =>
  fc.oneof(
    anyValue.map(String),
    decimal(9, 9),
    decimal(25, 25),
    nearTie,
    joined(decimal(4, 4), fc.constantFrom('e', 'E', 'e+', 'e-'), padded(exponents)),
  );

const [FIRST_DAY, LAST_DAY] = [new Date('0001-01-01'), new Date('9999-12-31')];
const date = fc
  .oneof(
    ...[
      [FIRST_DAY, LAST_DAY],
      [new Date('1999-12-01'), new Date('2000-03-02')],
    ].map(([min, max]) => fc.date({ min, max, noInvalidDate: true })),
  )
  .map((day) => day.toISOString().slice(0, 10));
const time = (precision) => joined(padded(23), ':', padded(59), ':', padded(59), fraction(precision));
const timestamp = (precision) => joined(date, fc.constantFrom(' ', 'T'), time(precision));
const zone = fc.oneof(fc.constantFrom('', 'Z'), joined(fc.constantFrom('+', '-'), padded(15), ':', padded(59)));

const text = (maxLength) => textOf([...'a \t\r\n",\\.\'é漢😀\ufeff\x01\x7f'], maxLength);
const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom('null', 'true'),
    decimal(30, 30),
    text(8).map((value) => JSON.stringify(value)),
    fc.array(tie('value'), { maxLength: 3 }).map((items) => `[${items.join(', ')}]`),
    fc.array(tie('value'), { maxLength: 3 }).map((items) => `{${items.map((item, i) => `"é${i}":${item}`)}}`),
  ),
})).value;

/** Canonical text for each type that has a binary form. */
const VALUES = {
  boolean: fc.constantFrom('true', 'false'),
  smallint: integer(16n),
  integer: integer(32n),
  bigint: integer(64n),
  numeric: fc.oneof(decimal(6, 6), decimal(90, 90)),
  'numeric(38,0)': decimal(38, 0),
  'numeric(12,5)': decimal(7, 5),
  'numeric(3,3)': decimal(0, 3),
  real: float(fc.float(), 30),
  'double precision': float(fc.double(), 300),
  text: text(40),
  'varchar(5)': text(5),
  'char(5)': text(5),
  date,
  time: time(6),
  'time(2)': time(2),
  timestamp: timestamp(6),
  'timestamp(0)': timestamp(0),
  timestamptz: joined(timestamp(6), zone),
  'timestamptz(3)': joined(timestamp(3), zone),
  bytea: fc.array(hex(2)).map((bytes) => `\\x${bytes.join('')}`),
  uuid: joined(hex(8), '-', hex(4), '-', hex(4), '-', hex(4), '-', hex(12)),
  json,
  jsonb: json,
  mood: fc.constantFrom('', 'sad', 'très bien'),
  price: decimal(6, 2),
};
const TYPES = Object.keys(VALUES);

describeTargets(
  'The binary COPY encoder',
  (target) => {
    const bench = useWorkbench(() => target.freshUrl());
    afterAll(() => jest.restoreAllMocks());

    test(
      "stores what Postgres's own text input does",
      async () => {
        const definitions = `(id integer, ${TYPES.map((type) => `"${type}" ${type}`)})`;
        await bench.run(`CREATE TYPE mood AS ENUM ('', 'sad', 'très bien'); CREATE DOMAIN price AS numeric(8,2);
          CREATE TABLE copied ${definitions}; CREATE TABLE parsed ${definitions}`);
        const [copied, parsed] = [await bench.describe('copied'), await bench.describe('parsed')];
        const encode = jest.spyOn(BinaryEncoder.prototype, 'encode');
        const row = fc.tuple(...Object.values(VALUES).map((value) => fc.option(value, { freq: 10 })));
        const literal = (value) => (value === null ? 'NULL' : bench.dialect.text(value));
        const stored = (table) =>
          bench.rows(`SELECT ${TYPES.map((type) => `"${type}"::text`)} FROM ${table.name} ORDER BY id`);

        const agrees = fc.asyncProperty(fc.array(row, { minLength: 1, maxLength: 20, size: 'max' }), async (rows) => {
          const numbered = rows.map((values, id) => [String(id), ...values]);
          const tuples = numbered.map((values) => `(${values.map(literal)})`);
          await bench.run(`TRUNCATE copied, parsed; INSERT INTO parsed VALUES ${tuples}`);
          encode.mockClear();
          await bench.fill(copied, numbered);
          expect(encode).toHaveBeenCalled();
          expect(await stored(copied)).toEqual(await stored(parsed));
        });
        await fc.assert(agrees, FUZZING);
      },
      FUZZ_TIMEOUT,
    );
  },
  { only: ['postgres'] },
);
