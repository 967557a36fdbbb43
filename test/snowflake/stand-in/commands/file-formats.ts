import { gunzipSync } from 'node:zlib';
import { SqlError } from '../errors';
import { parseOptions } from './options';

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
  REPLACE_INVALID_CHARACTERS: [false],
  ENCODING: ['UTF8'],
};

const badFile = (code, message) => new SqlError(code, '22000', message);

function* csvRecords(text, format) {
  const { FIELD_DELIMITER: delimiter, FIELD_OPTIONALLY_ENCLOSED_BY: quote, ESCAPE_UNENCLOSED_FIELD: escape } = format;
  let at = 0;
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
    if (breakLength() > 0) {
      if (format.SKIP_BLANK_LINES) continue;
      throw badFile('100068', 'End of record reached while expected to parse column');
    }
    const record = [field()];
    while (text[at] === delimiter && ++at) record.push(field());
    yield record;
  }
}

function readCsv(bytes, format) {
  let text;
  try {
    text = new TextDecoder('utf-8', { fatal: true, ignoreBOM: !format.SKIP_BYTE_ORDER_MARK }).decode(bytes);
  } catch {
    throw badFile('100144', 'Invalid UTF8 detected in string');
  }
  return [...csvRecords(text, format)].slice(format.SKIP_HEADER);
}

/** Each type's options, their choices, and how it reads bytes into records of text. */
const FORMATS = { CSV: { defaults: CSV, choices: CSV_CHOICES, read: readCsv } };

export const DEFAULT_FORMAT = { TYPE: 'CSV', ...CSV };

export const parseFileFormat = (tokens) =>
  tokens.inParentheses(() => {
    const TYPE = tokens.expect('TYPE =') && tokens.expect(...Object.keys(FORMATS));
    return { TYPE, ...parseOptions(tokens, FORMATS[TYPE].defaults, FORMATS[TYPE].choices) };
  });

export function readRecords(bytes, format) {
  const isGzip =
    format.COMPRESSION === 'GZIP' || (format.COMPRESSION === 'AUTO' && bytes[0] === 0x1f && bytes[1] === 0x8b);
  return FORMATS[format.TYPE].read(isGzip ? gunzipSync(bytes) : bytes, format);
}
