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
};
