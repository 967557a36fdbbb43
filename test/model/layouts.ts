// Other ways to write the same records, each with the options that read it. The oracle sees no difference.

import { writeXlsx, writeZip } from '../support/xlsx';

const WIDTH = 12;
/** An archive must have the same bytes whenever it has the same records. */
const UNDATED = { mtime: new Date(2000, 0) };
const ofCsv = (options, more = {}) => ({ format: 'csv', options: () => options, ...more });

function wrapped(json) {
  if (json[0] === '{') return json.replace(/:(.*)}$/, (_, member) => `:${wrapped(member)}}`);
  return /^\d/.test(json) ? `{"$numberDecimal":"${json}"}` : json;
}

/** A run of equal ids is one merged cell. */
function writeSheet(path, text) {
  const rows = text
    .trimEnd()
    .split('\n')
    .map((line) => line.split(';').map((cell) => cell || null));
  const merged = [];
  for (let top = 0, end; top < rows.length; top = end) {
    for (end = top + 1; rows[end]?.[0] === rows[top][0]; end++) rows[end][0] = null;
    if (end > top + 1) merged.push(`A${top + 1}:A${end}`);
  }
  return writeXlsx(path, { data: rows }, { merged });
}

/** Only a whole feed is written so. */
export const DEBEZIUM = {
  format: 'jsonl',
  hasNoLines: true,
  envelop: (json, { ln }) => `{"op":"u","before":null,"after":${json},"source":{"lsn":${ln},"ts_ms":1}}`,
  options: () => ({ unwrap: 'debezium' }),
};

/** `isClosed`: records cannot be added to its end. `hasNoLines`: a quarantined record is not kept as it was written. */
export const LAYOUTS = {
  null_word: ofCsv({ text_null_values: '~' }, { nullWord: '~' }),
  footer: ofCsv({ skip_footer: 2 }, { footer: ['Total;9', 'END'], isClosed: true }),
  subtotals: ofCsv({ skip_lines: '^Subtotal' }, { before: ['Subtotal;9'], needsHeader: true }),
  labels: ofCsv({ skip_after_header: 1 }, { head: (line) => [line, 'number;line'], needsHeader: true }),

  two_headers: ofCsv({ header_rows: 2 }, { head: (line) => [line, ';'], needsHeader: true }),
  long_separator: ofCsv({ delimiter: '~|~' }, { join: (texts) => texts.join('~|~') }),
  escapes: ofCsv(
    { delimiter: '/', escape: '\\' },
    { join: (texts) => texts.map((text) => text.replaceAll('/', '\\/')).join('/') },
  ),
  fixed_width: {
    format: 'csv',
    needsHeader: true,
    join: (texts) => texts.map((text) => text.padEnd(WIDTH)).join(''),
    options: (names) => ({
      delimiter: undefined,
      fixed_width: names.map((name, i) => `${name}:${i * WIDTH + 1}-${(i + 1) * WIDTH}`).join(','),
    }),
  },
  mongodb: { format: 'jsonl', wrap: wrapped, options: () => ({ unwrap: 'mongodb' }), hasNoLines: true },
  member: ofCsv(
    { member: 'rows.*' },
    { write: (path, text) => writeZip(path, { 'other.csv': 'id\n9\n', 'rows.csv': text }, UNDATED), isClosed: true },
  ),
  merged_cells: ofCsv(
    { merged_cells: 'fill' },
    { write: writeSheet, isClosed: true, hasNoLines: true, needsHeader: true },
  ),
};
