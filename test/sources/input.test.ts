import { createReadStream } from 'node:fs';
import { Readable } from 'node:stream';
import { tableFromArrays } from 'apache-arrow';
import { files } from '../../src/api/sources';
import { frameSource, sourceOf } from '../../src/read/sources/input';
import { fileWith } from '../support/files';
import { cellsOf, contextOf, failure, readSource } from './support';
import fc from 'fast-check';

fc.configureGlobal({ seed: Number(process.env.DRIFTLOAD_FUZZ_SEED ?? 1) });

const read = (input, options = {}) => readSource(sourceOf(input), contextOf({ options }));

class Decimal {
  constructor(readonly digits) {}
  toFixed = () => this.digits;
  toJSON = () => this.digits;
}

class Secretive {
  #content = 1;
  get content() {
    return this.#content;
  }
}

const cyclic = { list: [] };
cyclic.list.push(cyclic);
const shared = { a: 1 };

describe('values', () => {
  test.each([
    [null, 'null'],
    ['é😀\ud800', 'string é😀\ud800'],
    [-12, 'number -12'],
    [-0, 'number -0'],
    [0.05, 'number 0.05'],
    [1e-7, 'number 1e-7'],
    [2 ** 53, 'approximate 9007199254740992'],
    [NaN, 'approximate NaN'],
    [-Infinity, 'approximate -Infinity'],
    [2n ** 80n, 'number 1208925819614629174706176'],
    [false, 'boolean false'],
    [new Date('1969-12-31T23:59:59.120Z'), 'temporal 1969-12-31T23:59:59.12Z'],
    [new Date('+012000-01-01T00:00:00Z'), 'string +012000-01-01T00:00:00Z'],
    [Buffer.from([0, 255]), 'binary \\x00ff'],
    [Uint8Array.of(1, 2, 3).subarray(1), 'binary \\x0203'],
    [new Decimal('0.10000000000000000001'), 'number 0.10000000000000000001'],
    [new URL('http://127.0.0.1/a'), 'string http://127.0.0.1/a'],
    [Object(5n), 'number 5'],
    [
      { big: 2n ** 64n, at: new Date(0), no: undefined },
      'json {"big":18446744073709551616,"at":"1970-01-01T00:00:00.000Z"}',
    ],
    [[NaN, -0, undefined, Buffer.from('a'), new Decimal('1.50')], 'json ["NaN",-0,null,"\\\\x61",1.50]'],
    [new Set([1, 'a"']), 'json [1,"a\\""]'],
    [Float32Array.of(0.5), 'json [0.5]'],
    [new Map([['__proto__', 1]]), 'json {"__proto__":1}'],
    [new Map().set(1, 'a').set('1', 'b'), 'json [{"key":1,"value":"a"},{"key":"1","value":"b"}]'],
    [[shared, shared], 'json [{"a":1},{"a":1}]'],
  ])('%p is %s', async (value, expected) => {
    expect(cellsOf(await read([{ value }]))).toEqual({ value: expected });
  });

  test.each([
    [new Date(NaN), 'is an invalid Date'],
    [[new Date(NaN)], 'is an invalid Date'],
    [{ toJSON: () => null, isValid: () => false }, 'is an invalid date'],
    [() => 1, 'is a function'],
    [{ inner: Symbol('s') }, 'holds a symbol'],
    [cyclic, 'contains itself'],
    [[[[[1]]]], 'more than 3 levels deep'],
    [Promise.resolve(1), 'instance of Promise'],
    [new Error('lost'), 'instance of Error'],
    [/a/, 'instance of RegExp'],
    [new Secretive(), 'instance of Secretive'],
  ])('%p makes a bad record that leaves no trace', async (value, reason) => {
    const part = await read([{ id: 1 }, { id: 2, extra: 'kept', value }, { other: 3 }], { max_depth: 3 });
    expect(part).toMatchObject({ names: ['id', 'other'], lines: [1, 3] });
    expect(part.records).toEqual([{ id: '1' }, { other: '3' }]);
    expect(part.bad).toEqual([
      { line: 2, text: expect.stringContaining('kept'), reason: expect.stringContaining(reason) },
    ]);
  });

  test('numbers and Dates are spelled as the language spells them', async () => {
    const number = fc.oneof(
      fc.double(),
      fc.integer(),
      fc.maxSafeInteger(),
      fc.integer().map((cents) => cents / 100),
    );
    const date = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true });
    const rows = fc.sample(fc.record({ number, date }), 20_000);
    expect((await read(rows)).records).toEqual(
      rows.map((row) => ({
        number: Object.is(row.number, -0) ? '-0' : String(row.number),
        date: row.date.toISOString().replace(/\.?0{0,3}Z/, 'Z'),
      })),
    );
  });

  test('nested JSON reads back as it was', async () => {
    const rows = fc.sample(fc.record({ value: fc.array(fc.jsonValue({ stringUnit: 'binary' })) }), 500);
    const { records } = await read(rows);
    expect(records.map(({ value }) => JSON.stringify(JSON.parse(value)))).toEqual(
      rows.map(({ value }) => JSON.stringify(value)),
    );
  });
});

describe('rows', () => {
  test('keys may come in any order, and undefined is absent', async () => {
    const odd = JSON.parse('{"__proto__":5,"constructor":6,"toJSON":7}');
    const { names, records } = await read([{ a: 1, b: 2, never: undefined }, { b: 3, a: undefined }, odd]);
    expect(names).toEqual(['a', 'b', '__proto__', 'constructor', 'toJSON']);
    expect(JSON.stringify(records)).toBe(
      '[{"a":"1","b":"2"},{"b":"3"},{"__proto__":"5","constructor":"6","toJSON":"7"}]',
    );
  });

  test('Maps and instances are rows', async () => {
    class Order {
      id = 2;
    }
    const model = { state: 'internal', toJSON: () => ({ id: 3 }) };
    const rows = [new Map([['id', 1]]), new Order(), model, Object.assign(Object.create(null), { id: 4 })];
    expect((await read(rows)).records).toEqual([{ id: '1' }, { id: '2' }, { id: '3' }, { id: '4' }]);
  });

  test('a row that is no object is a bad record with its text', async () => {
    const { bad, records } = await read([7, 'a', null, [1, 2], new Date(0), new Secretive(), { a: 1 }]);
    expect(records).toEqual([{ a: '1' }]);
    expect(bad.map(({ text }) => text)).toEqual([
      '7',
      '"a"',
      'null',
      '[1,2]',
      '"1970-01-01T00:00:00.000Z"',
      'Secretive {}',
    ]);
    expect(bad[3].reason).toBe('is an array, not an object');
  });

  test('too many keys are refused', async () => {
    await expect(read([{ a: 1, b: 2 }], { max_columns: 1 })).rejects.toMatchObject(
      failure('limit_exceeded', '--max-columns'),
    );
  });

  test('an array that changes between the passes fails', async () => {
    const rows = [{ a: 1 }];
    const { parts } = await sourceOf(rows).open(contextOf());
    rows.length = 0;
    await expect(parts[0].batches()[Symbol.asyncIterator]().next()).rejects.toMatchObject({ code: 'source_changed' });
  });
});

describe('kinds of input', () => {
  const many = Array.from({ length: 9000 }, (_, id) => (id === 5000 ? id : { id, [`k${id >> 8}`]: `${id}\udc00` }));
  async function* slowly(rows) {
    yield* rows;
  }

  test.each([
    ['an iterator', () => many.values()],
    ['an async generator', () => slowly(many)],
    ['an object stream', () => Readable.from(many)],
    ['a web stream', () => Readable.toWeb(Readable.from(many))],
  ])('%s reads as the array does, again on a retry, and never a second time', async (_, make) => {
    const [input, context, expected] = [make(), contextOf(), JSON.stringify(await read(many))];
    const source = sourceOf(input);
    expect(JSON.stringify(await readSource(source, context))).toBe(expected);
    expect(JSON.stringify(await readSource(source, context))).toBe(expected);
    await expect(read(input)).rejects.toMatchObject(failure('usage', 'only once'));
  });

  test('a Set can be loaded twice', async () => {
    const rows = new Set([{ a: 1 }]);
    await read(rows);
    expect((await read(rows)).records).toEqual([{ a: '1' }]);
  });

  test('no rows are a part without fields', async () => {
    for (const input of [[], slowly([])])
      expect(await read(input)).toMatchObject({ name: 'batch', names: [], records: [] });
  });

  test.each([0, 1])("an iterable's error after %d rows is the cause", async (count) => {
    const cause = new Error('the API is down');
    async function* failing() {
      yield* many.slice(0, count);
      throw cause;
    }
    const error = await read(failing()).catch((thrown) => thrown);
    expect(error).toMatchObject(failure('source_failed', 'the API is down'));
    expect(error.cause).toBe(cause);
  });

  test('an abort ends an endless iterable', async () => {
    const controller = new AbortController();
    let opening;
    await new Promise((closed) => {
      function* endless() {
        try {
          for (controller.abort(); ;) yield { a: 1 };
        } finally {
          closed(true);
        }
      }
      opening = sourceOf(endless())
        .open(contextOf({ signal: controller.signal }))
        .catch((error) => error);
    });
    expect(await opening).toMatchObject({ code: 'interrupted' });
  });

  test.each([
    ['a byte stream', () => createReadStream(fileWith('a.csv', 'a\n😀\n'))],
    ['a text stream', () => Readable.from(['a\n\ud83d', '\ude00\n'])],
    ['chunks of bytes', () => slowly([Buffer.from('a\n'), new TextEncoder().encode('😀\n')])],
    ['a Buffer', () => Buffer.from('a\n😀\n')],
  ])('%s is a file', async (_, make) => {
    expect((await read(make())).records).toEqual([{ a: '😀' }]);
  });

  test('a stream that fails before it is read fails the load', async () => {
    const stream = createReadStream(`${fileWith('a.csv', '')}.absent`);
    const source = sourceOf(stream);
    await new Promise((resolve) => stream.on('close', resolve));
    await expect(source.open(contextOf())).rejects.toMatchObject(failure('source_failed', 'ENOENT'));
  });

  test('an Arrow table keeps its types', async () => {
    const part = await read(tableFromArrays({ id: Int32Array.of(7) }));
    expect(part).toMatchObject({ name: 'batch', records: [{ id: '7' }], fields: [{ type: { bits: 32 } }] });
  });

  test('a source is itself, and anything else points to files()', () => {
    const source = files('a.csv');
    expect(sourceOf(source)).toBe(source);
    for (const input of ['a.csv', ['a.csv'], undefined, { a: 1 }, Promise.resolve([])]) {
      expect(() => sourceOf(input)).toThrow("files('drops/*.csv')");
    }
  });
});

describe('frames', () => {
  const FIELDS = [{ name: 'id', type: { kind: 'integer', bits: 32 }, required: true }, { name: 'note' }];

  test('rows are arrays or objects, and one of the wrong length or with another key is bad', async () => {
    const part = await readSource(frameSource([[1, 'a'], [2], { note: 'c' }, { note: 'd', more: 3 }].values(), FIELDS));
    expect(part.records).toEqual([{ id: '1', note: 'a' }, { note: 'c' }]);
    expect(part.bad.pop()).toMatchObject({ line: 4, reason: 'has the key more, which is not a column of the frame' });
    expect(part.bad).toEqual([{ line: 2, text: '[2]', reason: 'has 1 value where the frame has 2 columns' }]);
  });

  test('an empty frame shows its fields', async () => {
    expect((await readSource(frameSource([], FIELDS))).fields).toEqual(FIELDS);
  });

  test.each([
    ['date', new Date('2024-05-06'), 'temporal 2024-05-06'],
    ['date', new Date('2024-05-06T07:00Z'), 'temporal 2024-05-06T07:00:00Z'],
    ['timestamp', new Date('2024-05-06T07:00+02:00'), 'temporal 2024-05-06T05:00:00Z'],
    ['timestamptz', new Date('2024-05-06'), 'temporal 2024-05-06T00:00:00Z'],
    ['timestamp', '2021-11-18 20:15:49', 'temporal 2021-11-18T20:15:49'],
    ['time', '20:15:49.5', 'temporal 20:15:49.5'],
    ['date', '2023-02-29', 'string 2023-02-29'],
    ['decimal', '38.00', 'number 38.00'],
    ['integer', '007', 'string 007'],
    ['text', '2024-05-06', 'string 2024-05-06'],
  ])('in a %s field, %p is %s', async (kind, value, expected) => {
    const part = await readSource(frameSource([[value]], [{ name: 'value', type: { kind } }]));
    expect(cellsOf(part)).toEqual({ value: expected });
  });
});
