import { NULL_SPAN, rowsOf, type Rows, textRowsOf } from '../../src/core/batch/rows';
import { Charset, isPlainAscii } from '../../src/core/values/charset';
import { escapeJson } from '../../src/core/values/escape';
import type { Connection } from './connection';

/** SQL_ASCII stores whatever bytes it is sent. */
const TAKES_ALL = ['UTF8', 'SQL_ASCII'];

/**
 * Tries every code of the encoding, so that the server's own tables decide. A character counts if it comes back as
 * it went in. The EUC encodings have codes of two bytes, and longer ones behind the prefixes 8E and 8F.
 */
const REPERTOIRE = `
  DO $$ DECLARE
    own name := getdatabaseencoding();
    code bytea; utf8 bytea; known bytea[] := '{}';
  BEGIN
    FOR code IN
      SELECT decode(to_hex(a), 'hex') FROM generate_series(128, 255) a WHERE own NOT LIKE 'EUC%'
      UNION ALL SELECT decode('8e' || to_hex(a), 'hex') FROM generate_series(161, 254) a WHERE own LIKE 'EUC_J%'
      UNION ALL SELECT decode(prefix || to_hex(a) || to_hex(b), 'hex')
      FROM unnest(CASE WHEN own LIKE 'EUC_J%' THEN ARRAY['', '8f']
          WHEN own = 'EUC_TW' THEN ARRAY['', '8ea2', '8ea3', '8ea4', '8ea5', '8ea6', '8ea7', '8eae', '8eaf']
          WHEN own LIKE 'EUC%' THEN ARRAY[''] END) prefix,
        generate_series(161, 254) a, generate_series(161, 254) b
    LOOP
      BEGIN
        utf8 := convert(code, own, 'UTF8');
        IF convert(convert(utf8, 'UTF8', own), own, 'UTF8') = utf8 THEN known := known || utf8; END IF;
      EXCEPTION WHEN data_exception THEN NULL;
      END;
    END LOOP;
    PERFORM set_config('driftload.repertoire', array_to_string(known, ' '), true);
  END $$;
  SELECT current_setting('driftload.repertoire')`;

/** Undefined for a database that stores every character. */
export async function charsetOf(connection: Connection): Promise<Charset | undefined> {
  const name = (await connection.rows('SELECT getdatabaseencoding()'))[0]![0]!;
  if (TAKES_ALL.includes(name)) return undefined;
  const codes = (await connection.rows(REPERTOIRE))[0]![0]!.split(' ');
  return new Charset(
    name,
    codes.map((hex) => Buffer.from(hex.slice('\\x'.length), 'hex').toString()),
  );
}

/** Only the loader's own values change: a user's that needed an escape would not have fitted its column. */
export function escapeRows(rows: Rows, charset: Charset): Rows {
  const { columns, count, bytes, spans } = rows;
  const escaped = new Map<number, string>();
  for (let cell = 0; cell < count * columns.length; cell++) {
    const [start, end] = [spans[2 * cell]!, spans[2 * cell + 1]!];
    if (start === NULL_SPAN || isPlainAscii(bytes, start, end)) continue;
    const text = bytes.toString('utf8', start, end);
    const isJson = columns[cell % columns.length]!.type.kind === 'json';
    const stored = isJson ? escapeJson(text, charset.escape) : charset.escape(text);
    if (stored !== text) escaped.set(cell, stored);
  }
  if (escaped.size === 0) return rows;
  const texts = textRowsOf(rows, rows.columns.length);
  for (const [cell, text] of escaped) texts[Math.floor(cell / columns.length)]![cell % columns.length] = text;
  return rowsOf(columns, texts);
}
