// Other ways to write the same records, each with the options that read it. The oracle sees no difference.

const WIDTH = 12;
const ofCsv = (options, more = {}) => ({ format: 'csv', options: () => options, ...more });

function wrapped(json) {
  if (json[0] === '{') return json.replace(/:(.*)}$/, (_, member) => `:${wrapped(member)}}`);
  return /^\d/.test(json) ? `{"$numberDecimal":"${json}"}` : json;
}

/** `isClosed`: records cannot be added to its end. */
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
  mongodb: { format: 'jsonl', wrap: wrapped, options: () => ({ unwrap: 'mongodb' }) },
};
