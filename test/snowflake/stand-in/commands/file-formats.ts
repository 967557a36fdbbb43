import { gunzipSync } from 'node:zlib';
import { notModelled, SqlError } from '../errors';
import { parseOptions } from './options';
import { readJson, readParquet } from './semi-structured';

// The format options of sql-reference/sql/copy-into-table.

const CSV = {
  COMPRESSION: 'AUTO',
  RECORD_DELIMITER: '\n',
  FIELD_DELIMITER: ',',
  MULTI_LINE: true,
  PARSE_HEADER: false,
  SKIP_HEADER: 0,
  SKIP_BLANK_LINES: false,
  DATE_FORMAT: 'AUTO',
  TIME_FORMAT: 'AUTO',
  TIMESTAMP_FORMAT: 'AUTO',
  BINARY_FORMAT: 'HEX',
  ESCAPE: 'NONE',
  ESCAPE_UNENCLOSED_FIELD: '\\',
  TRIM_SPACE: false,
  FIELD_OPTIONALLY_ENCLOSED_BY: 'NONE',
  NULL_IF: ['\\N'],
  ERROR_ON_COLUMN_COUNT_MISMATCH: true,
  REPLACE_INVALID_CHARACTERS: false,
  EMPTY_FIELD_AS_NULL: true,
  SKIP_BYTE_ORDER_MARK: true,
  ENCODING: 'UTF8',
};

/** Where Snowflake has more choices than these, the stand-in does not model them. */
const CSV_CHOICES = {
  COMPRESSION: ['AUTO', 'GZIP', 'NONE'],
  RECORD_DELIMITER: ['\n'],
  MULTI_LINE: [true],
  PARSE_HEADER: [false],
  DATE_FORMAT: ['AUTO'],
  TIME_FORMAT: ['AUTO'],
  TIMESTAMP_FORMAT: ['AUTO'],
  BINARY_FORMAT: ['HEX'],
  ESCAPE: ['NONE'],
  FIELD_OPTIONALLY_ENCLOSED_BY: ['NONE', '"', "'"],
  ENCODING: ['UTF8'],
};

const SEMI_STRUCTURED = { COMPRESSION: 'AUTO', TRIM_SPACE: false, NULL_IF: ['\\N'], REPLACE_INVALID_CHARACTERS: false };
const JSON_FORMAT = {
  ...SEMI_STRUCTURED,
  MULTI_LINE: true,
  ENABLE_OCTAL: false,
  ALLOW_DUPLICATE: false,
  STRIP_OUTER_ARRAY: false,
  STRIP_NULL_VALUES: false,
  SKIP_BYTE_ORDER_MARK: true,
};
const JSON_CHOICES = {
  MULTI_LINE: [true],
  ENABLE_OCTAL: [false],
  ALLOW_DUPLICATE: [false],
  STRIP_NULL_VALUES: [false],
};
const PARQUET = { ...SEMI_STRUCTURED, BINARY_AS_TEXT: true, USE_LOGICAL_TYPE: false, USE_VECTORIZED_SCANNER: false };

function* csvRecords(text, format) {
  const { FIELD_DELIMITER: delimiter, FIELD_OPTIONALLY_ENCLOSED_BY: quote, ESCAPE_UNENCLOSED_FIELD: escape } = format;
  let [at, line, counted] = [0, 1, 0];
  const lineHere = () => {
    for (; counted < at; counted++) if (text[counted] === '\n') line++;
    return line;
  };
  const badFile = (code, message) => Object.assign(new SqlError(code, '22000', message), { line });
  // SKIP_HEADER counts lines, whatever the quotes say.
  for (let skipped = 0; skipped < format.SKIP_HEADER; skipped++) at = text.indexOf('\n', at) + 1 || text.length;
  const breakLength = () => (text[at] === '\n' ? 1 : text.startsWith('\r\n', at) ? 2 : 0);
  const isFieldEnd = () => at >= text.length || text[at] === delimiter || breakLength() > 0;

  function enclosed() {
    const start = at + 1;
    do {
      at = text.indexOf(quote, at + 1) + 1;
      if (at === 0) throw badFile('100067', `matching enclosing character '${quote}' not found before end of file`);
    } while (text[at] === quote);
    if (!isFieldEnd())
      throw badFile('100065', `Found character '${text[at]}' instead of field delimiter '${delimiter}'`);
    return text.slice(start, at - 1).replaceAll(quote + quote, quote);
  }

  function bare() {
    let field = '';
    // An escape takes the next character as data, even a line break.
    for (; !isFieldEnd(); at++) field += text[at] === escape ? (text[++at] ?? '') : text[at];
    return format.TRIM_SPACE ? field.trim() : field;
  }

  function field() {
    const start = at;
    const isEnclosed = text[at] === quote;
    const value = isEnclosed ? enclosed() : bare();
    if (format.NULL_IF.includes(isEnclosed ? value : text.slice(start, at))) return null;
    return value === '' && !isEnclosed && format.EMPTY_FIELD_AS_NULL ? null : value;
  }

  for (; at < text.length; at += breakLength()) {
    lineHere();
    if (breakLength() > 0) {
      if (format.SKIP_BLANK_LINES) continue;
      throw badFile('100068', 'End of record reached while expected to parse column');
    }
    const record = Object.assign([field()], { line });
    while (text[at] === delimiter && ++at) record.push(field());
    yield record;
  }
}

function textOf(bytes, { REPLACE_INVALID_CHARACTERS, SKIP_BYTE_ORDER_MARK }) {
  try {
    return new TextDecoder('utf-8', { fatal: !REPLACE_INVALID_CHARACTERS, ignoreBOM: !SKIP_BYTE_ORDER_MARK }).decode(
      bytes,
    );
  } catch {
    throw new SqlError('100144', '22000', 'Invalid UTF8 detected in string');
  }
}

function readVectorized(_bytes, format, { path }) {
  if (!format.USE_VECTORIZED_SCANNER) throw notModelled('Parquet without the vectorized scanner');
  return readParquet(path);
}

/** Each type's options, their choices, and how it reads bytes into records of text. */
const FORMATS = {
  CSV: { defaults: CSV, choices: CSV_CHOICES, read: (bytes, format) => [...csvRecords(textOf(bytes, format), format)] },
  JSON: {
    defaults: JSON_FORMAT,
    choices: JSON_CHOICES,
    read: (bytes, format) => readJson(textOf(bytes, format), format),
  },
  PARQUET: { defaults: PARQUET, choices: { COMPRESSION: ['AUTO'] }, read: readVectorized },
};

export const DEFAULT_FORMAT = { TYPE: 'CSV', ...CSV };

export function parseFormatOptions(tokens) {
  const TYPE = tokens.expect('TYPE =') && tokens.expect(...Object.keys(FORMATS));
  return { TYPE, ...parseOptions(tokens, FORMATS[TYPE].defaults, FORMATS[TYPE].choices) };
}

export const parseFileFormat = (tokens) => tokens.inParentheses(() => parseFormatOptions(tokens));

export function readRecords(bytes, format, file) {
  const isGzip =
    format.COMPRESSION === 'GZIP' || (format.COMPRESSION === 'AUTO' && bytes[0] === 0x1f && bytes[1] === 0x8b);
  return FORMATS[format.TYPE].read(isGzip ? gunzipSync(bytes) : bytes, format, file);
}
