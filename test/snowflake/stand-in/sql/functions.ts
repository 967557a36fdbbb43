import { compilationError, notModelled, SqlError } from '../errors';
import { ddlOf } from '../commands/show';
import { timestampAt } from './times';
import { Tokens } from './tokens';
import {
  BOOLEAN,
  commonType,
  DATE,
  fixed,
  isSemiStructured,
  isTimestamp,
  REAL,
  temporal,
  TEXT,
  typeName,
  VARIANT,
} from './types';
import { applyRule, cast, computed, constant, quoted, unified } from './values';

// Every operator and function that the stand-in knows: its least and most arguments, and how to compile a call.

const COUNT = fixed(18);
const list = (operands) => operands.map(({ sql }) => sql).join(', ');
const each = (names, entry) => Object.fromEntries(names.map((name) => [name, entry(name)]));

function demand(isValid, { name }, operands) {
  const types = operands.map(({ type }) => typeName(type)).join(', ');
  if (!isValid) throw compilationError(`Invalid argument types for function '${name}': (${types})`, '001044', '42P13');
}

function constantOf({ value }) {
  if (value === undefined) throw notModelled('this argument unless it is a constant');
  return value;
}

function posix(pattern) {
  if (constantOf(pattern).includes('(?')) throw compilationError('Invalid regular expression: it is not POSIX.');
  return pattern.sql;
}

/** sql-reference/collation: the regular expression functions take no text that has a collation. */
function uncollated(subject, session) {
  if (subject.type.collation) throw compilationError('Function REGEXP does not support collation.');
  return cast(subject, TEXT, session).sql;
}

/** sql-reference/collation: COLLATE() outranks a column's collation. Only whether case counts is modelled. */
function ignoresCase(operands) {
  const types = operands.map(({ type }) => type);
  const { collation = '' } = types.find((type) => type.isExplicit) ?? types.find((type) => type.collation) ?? {};
  return collation.split('-').includes('ci');
}

const numeric = (operand, session) =>
  ['fixed', 'real'].includes(operand.type.kind) ? operand : cast(operand, REAL, session);

/** A function that DuckDB shares, once its arguments have the given types. */
const shared = (name, least, types, result) => [
  least,
  types.length,
  (args, session) => {
    const operands = args.map((arg, i) => cast(arg, types[i], session));
    const sql = operands.map(({ sql, type }) => (type.kind === 'fixed' ? `CAST(${sql} AS INTEGER)` : sql));
    const { collation } = args[0].type;
    return computed(`${name}(${sql.join(', ')})`, result === TEXT && collation ? { ...TEXT, collation } : result);
  },
];

const comparison = (operator) => [
  2,
  2,
  (args, session) => {
    const [a, b] = args.every(({ type }) => type.kind === 'fixed') ? args : unified(args, session);
    const fold = a.type.kind === 'text' && ignoresCase(args) ? 'lower' : '';
    return { sql: `(${fold}(${a.sql}) ${operator} ${fold}(${b.sql}))`, type: BOOLEAN };
  },
];

function arithmeticType(operator, a, b) {
  if (a.kind === 'real' || b.kind === 'real') return REAL;
  const scales = { '*': a.scale + b.scale, '/': Math.max(a.scale, Math.min(a.scale + 6, 12)) };
  return fixed(38, Math.min(37, scales[operator] ?? Math.max(a.scale, b.scale)));
}

const arithmetic = (operator) => [
  2,
  2,
  (args, session) => {
    const [a, b] = args.map((arg) => numeric(arg, session));
    const wide = a.type.kind === 'fixed' ? computed(a.sql, fixed(38, a.type.scale)) : a;
    return computed(`${wide.sql} ${operator} ${b.sql}`, arithmeticType(operator, a.type, b.type));
  },
];

const ofOneNumber = (name) => [
  1,
  1,
  ([arg], session) => computed(`${name}(${numeric(arg, session).sql})`, numeric(arg, session).type),
];

const ofCommonType = (name, least, most) => [
  least,
  most,
  (args, session) => {
    const operands = unified(args, session);
    return { sql: `${name}(${list(operands)})`, type: operands[0].type };
  },
];

/** sql-reference/functions/round: halves go away from zero, and a NUMBER's scale drops to the one asked for. */
function round([arg, digits], session) {
  const { sql, type } = numeric(arg, session);
  const places = digits ? Number(constantOf(digits)) : 0;
  const rounded = type.kind === 'fixed' ? fixed(38, Math.min(type.scale, places)) : type;
  return computed(`ROUND(${sql}, ${places})`, rounded);
}

/** sql-reference/functions/greatest: any NULL makes the result NULL. */
const extreme = (name) => [
  1,
  Infinity,
  (args, session) => {
    const operands = unified(args, session);
    const known = operands.map(({ sql }) => `${sql} IS NOT NULL`).join(' AND ');
    return { sql: `CASE WHEN ${known} THEN ${name}(${list(operands)}) END`, type: operands[0].type };
  },
];

const fromSession = (read) => [0, 0, (_, session) => constant(read(session) ?? null, TEXT)];
const conversion = (type) => [1, 1, ([arg], session) => cast(arg, type, session, { isExplicit: true })];
const now = () => constant(timestampAt(Date.now()), temporal('timestamp_ltz'));
const concatenation = (args, session) => ({
  sql: `(${args.map((arg) => cast(arg, TEXT, session).sql).join(' || ')})`,
  type: TEXT,
});

function toChar([arg, format], session) {
  if (!format) return cast(arg, TEXT, session, { isExplicit: true });
  if (arg.type.kind === 'real' && constantOf(format) === 'TME') return applyRule('scientific', arg, [], TEXT);
  if (!/^(date|time)/.test(arg.type.kind)) throw notModelled('formats other than those of dates and times');
  return applyRule('formatTime', arg, [arg.type.kind, session.parameters.TIMEZONE, constantOf(format)], TEXT);
}

/** sql-reference/functions/object_construct: a pair whose value is SQL NULL is left out, and a key may not repeat. */
function objectConstruct(args, session) {
  if (args.length % 2) throw compilationError('wrong number of arguments for function OBJECT_CONSTRUCT');
  const keys = args.filter((_, i) => i % 2 === 0).map(constantOf);
  if (new Set(keys).size < keys.length) throw new SqlError('100103', '22000', 'Duplicate field key');
  const members = keys.toSorted().map((key) => {
    const value = cast(args[2 * keys.indexOf(key) + 1], VARIANT, session, { isExplicit: true });
    return `${quoted(`${JSON.stringify(key)}:`)} || ${value.sql}`;
  });
  return { sql: `('{' || concat_ws(',', ${[...members, 'NULL']}) || '}')`, type: { kind: 'object' } };
}

function ofVariant(compile) {
  return (args, session, call) => {
    demand(isSemiStructured(args[0].type) || args[0].type.kind === 'null', call, args);
    return compile(...args, session);
  };
}

export const FUNCTIONS = {
  ...each(['=', '<>', '!=', '<', '<=', '>', '>=', 'IS DISTINCT FROM', 'IS NOT DISTINCT FROM'], comparison),
  ...each(['+', '-', '*', '/', '%'], arithmetic),
  ...each(['AND', 'OR'], (operator) => [
    2,
    2,
    (args, session) => ({
      sql: `(${args.map((arg) => condition(arg, session)).join(` ${operator} `)})`,
      type: BOOLEAN,
    }),
  ]),
  ...each(['IS NULL', 'IS NOT NULL'], (test) => [1, 1, ([arg]) => ({ sql: `(${arg.sql} ${test})`, type: BOOLEAN })]),
  ...each(['LIKE', 'ILIKE'], (operator) => [
    2,
    3,
    (args, session) => {
      const [subject, pattern, escape] = args.map((arg) => cast(arg, TEXT, session).sql);
      return { sql: `(${subject} ${operator} ${pattern}${escape ? ` ESCAPE ${escape}` : ''})`, type: BOOLEAN };
    },
  ]),
  NOT: [1, 1, ([arg], session) => ({ sql: `(NOT ${condition(arg, session)})`, type: BOOLEAN })],
  IN: [
    2,
    Infinity,
    (args, session) => {
      const [subject, ...choices] = unified(args, session);
      return { sql: `(${subject.sql} IN (${list(choices)}))`, type: BOOLEAN };
    },
  ],
  EQUAL_NULL: comparison('IS NOT DISTINCT FROM'),
  COALESCE: ofCommonType('COALESCE', 2, Infinity),
  ...each(['IFNULL', 'NVL'], () => ofCommonType('COALESCE', 2, 2)),
  NULLIF: ofCommonType('NULLIF', 2, 2),
  IFF: [3, 3, ([test, ...choices], session) => choice([[test, choices[0]]], choices[1], session)],

  NEGATE: ofOneNumber('-'),
  ...each(['ABS', 'FLOOR', 'CEIL'], ofOneNumber),
  MOD: arithmetic('%'),
  ROUND: [1, 2, round],
  ...each(['GREATEST', 'LEAST'], extreme),

  '||': [2, 2, concatenation],
  CONCAT: [1, Infinity, concatenation],
  ...each(['LOWER', 'UPPER'], (name) => shared(name, 1, [TEXT], TEXT)),
  ...each(['TRIM', 'LTRIM', 'RTRIM'], (name) => shared(name, 1, [TEXT, TEXT], TEXT)),
  ...each(['SUBSTR', 'SUBSTRING'], (name) => shared(name, 2, [TEXT, COUNT, COUNT], TEXT)),
  ...each(['LEFT', 'RIGHT', 'REPEAT'], (name) => shared(name, 2, [TEXT, COUNT], TEXT)),
  ...each(['LENGTH', 'LEN'], () => shared('LENGTH', 1, [TEXT], COUNT)),
  LPAD: shared('LPAD', 3, [TEXT, COUNT, TEXT], TEXT),
  // sql-reference/functions/to_timestamp: with a scale of 0, a number counts seconds.
  TO_TIMESTAMP_NTZ: [
    2,
    2,
    ([seconds, scale]) => {
      if (Number(constantOf(scale)) !== 0) throw notModelled('a scale other than 0');
      const time = `make_timestamp(CAST(${seconds.sql} AS BIGINT) * 1000000)`;
      return computed(`strftime(${time}, '%Y-%m-%d %H:%M:%S.000000000')`, temporal('timestamp_ntz'));
    },
  ],
  REPLACE: shared('REPLACE', 3, [TEXT, TEXT, TEXT], TEXT),
  // sql-reference/functions/regexp_like: the pattern is anchored at both ends.
  ...each(['REGEXP_LIKE', 'RLIKE', 'REGEXP'], () => [
    2,
    3,
    ([subject, pattern, flags], session) => ({
      sql: `regexp_full_match(${uncollated(subject, session)}, ${posix(pattern)}, ${flags?.sql ?? "'c'"})`,
      type: BOOLEAN,
    }),
  ]),
  COLLATE: [
    2,
    2,
    ([text, collation], session) => ({
      ...cast(text, TEXT, session),
      type: { ...TEXT, collation: constantOf(collation), isExplicit: true },
    }),
  ],
  REGEXP_REPLACE: [
    3,
    3,
    ([subject, pattern, replacement], session) => ({
      sql: `regexp_replace(${uncollated(subject, session)}, ${posix(pattern)}, ${replacement.sql}, 'g')`,
      type: TEXT,
    }),
  ],

  ...each(['TO_CHAR', 'TO_VARCHAR'], () => [1, 2, toChar]),
  ...each(['TO_BINARY', 'TRY_TO_BINARY'], (name) => [
    2,
    2,
    ([arg, format], session) => {
      if (constantOf(format) !== 'HEX') throw notModelled('binary formats other than HEX');
      return cast(arg, { kind: 'binary', length: 67_108_864 }, session, {
        isExplicit: true,
        orNull: name !== 'TO_BINARY',
      });
    },
  ]),
  HEX_ENCODE: [1, 1, ([{ sql, type }]) => ({ sql: type.kind === 'binary' ? sql : `hex(${sql})`, type: TEXT })],
  TO_DATE: conversion(DATE),
  TO_VARIANT: conversion(VARIANT),
  CONVERT_TIMEZONE: [
    2,
    2,
    (args, session, call) => {
      if (constantOf(args[0]) !== 'UTC') throw notModelled('conversions to zones other than UTC');
      demand(isTimestamp(args[1].type), call, args);
      return cast(args[1], temporal('timestamp_tz'), session);
    },
  ],

  PARSE_JSON: [1, 1, ([arg], session) => applyRule('parseVariant', cast(arg, TEXT, session), [], VARIANT)],
  TRY_PARSE_JSON: [1, 1, ([arg], session) => applyRule('tryParseVariant', cast(arg, TEXT, session), [], VARIANT)],
  TO_JSON: [
    1,
    1,
    ofVariant((variant, { schema, transaction }) =>
      applyRule(schema?.shuffles && transaction ? 'reversedJsonOf' : 'jsonOf', variant, [], TEXT),
    ),
  ],
  OBJECT_CONSTRUCT: [0, Infinity, objectConstruct],
  STRIP_NULL_VALUE: [1, 1, ofVariant(({ sql }) => ({ sql: `NULLIF(${sql}, 'null')`, type: VARIANT }))],
  TYPEOF: [1, 1, ofVariant((variant) => applyRule('variantType', variant, [], TEXT))],
  GET: [
    2,
    2,
    ofVariant((variant, key) =>
      applyRule('member', variant, [key.type.kind === 'fixed' ? Number(constantOf(key)) : constantOf(key)], VARIANT),
    ),
  ],

  CURRENT_TIMESTAMP: [0, 0, now],
  CURRENT_DATE: [0, 0, (_, session) => cast(now(), DATE, session)],
  CURRENT_TRANSACTION: fromSession((session) => session.transaction?.id.toString()),
  CURRENT_USER: fromSession((session) => session.user),
  CURRENT_ROLE: fromSession((session) => session.role),
  CURRENT_WAREHOUSE: fromSession((session) => session.warehouse?.name),
  CURRENT_DATABASE: fromSession((session) => session.database),
  CURRENT_SCHEMA: fromSession((session) => session.schema?.name),
  GET_DDL: [
    2,
    2,
    ([, name], session) => constant(ddlOf(session.definition(new Tokens(constantOf(name)).path())), TEXT),
  ],
};

const total = ({ type }) => (type.kind === 'fixed' ? fixed(38, type.scale) : REAL);

/** Aggregate and window functions: their least and most arguments, and their result's type. */
export const AGGREGATES = {
  COUNT: [0, 1, () => COUNT],
  COUNT_IF: [1, 1, () => COUNT],
  ROW_NUMBER: [0, 0, () => COUNT],
  RANK: [0, 0, () => COUNT],
  MAX_BY: [2, 2, ({ type }) => type],
  SUM: [1, 1, total],
  AVG: [1, 1, (arg) => commonType(total(arg), fixed(38, 6))],
  ...each(['MIN', 'MAX', 'ANY_VALUE'], () => [1, 1, ({ type }) => type]),
};

export const condition = (operand, session) =>
  operand.type.kind === 'boolean' ? operand.sql : cast(operand, BOOLEAN, session).sql;

export function choice(branches, otherwise, session) {
  const [last, ...results] = unified([otherwise, ...branches.map(([, result]) => result)], session);
  const cases = branches.map(([test], i) => `WHEN ${condition(test, session)} THEN ${results[i].sql}`);
  return { sql: `CASE ${cases.join(' ')} ELSE ${last.sql} END`, type: last.type };
}
