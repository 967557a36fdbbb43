// What the few values of the generator mean. A value is `{ kind, text }`, and gains the `order` and `mark` of its load
// when it arrives. So it means the same however long it waits.

const SLASHED = /^(\d\d)\/(\d\d)\/2024$/;

export const isSlashed = ({ text }) => SLASHED.test(text);
export const isMarked = ({ kind, text }) => kind !== 'number' && /^\d[.,]\d+$/.test(text);

export function agreed(verdicts) {
  const distinct = new Set(verdicts.filter(Boolean));
  return distinct.size === 1 ? [...distinct][0] : undefined;
}

export const orderShownBy = (values) =>
  agreed(values.map(({ text }) => ({ '25/03/2024': 'dmy', '03/25/2024': 'mdy' })[text]));

export const markShownBy = (values) =>
  agreed(values.filter(isMarked).map(({ text }) => text !== '1.250' && (text.includes(',') ? 'comma' : 'dot')));

function dateOf({ text, order }) {
  if (text === '2024-05-06' || text === '06052024') return '2024-05-06';
  const [, first, second] = SLASHED.exec(text) ?? [];
  const [month, day] = order === 'mdy' ? [first, second] : [second, first];
  return order && month <= '12' ? `2024-${month}-${day}` : undefined;
}

function numberOf({ kind, text, mark }) {
  if (kind === 'number' || mark !== 'comma') return /^\d(\.\d+)?$/.test(text) ? Number(text) : undefined;
  if (text === '1.250') return 1250;
  return /^\d(,\d+)?$/.test(text) ? Number(text.replace(',', '.')) : undefined;
}

/** A CSV cell that is not itself JSON is a string, except in a column that the user has declared. */
function jsonOf({ kind, text }, isDeclared = false) {
  if (kind === 'csv' && !/^\d(\.\d+)?$/.test(text)) return isDeclared ? undefined : text;
  return kind === 'string' ? text : JSON.parse(text);
}

const CASTS = {
  integer: (value) => (Number.isInteger(numberOf(value)) ? numberOf(value) : undefined),
  decimal: numberOf,
  date: dateOf,
  text: ({ text }) => text,
  json: jsonOf,
};

/** What a column of the type holds for the value. Undefined if it does not fit. */
export const cast = (value, type, isDeclared = false) => CASTS[type](value, isDeclared);

/** The type of a new column. */
export function typeFor(values) {
  if (values.some(({ kind }) => kind === 'object')) return 'json';
  const candidates = values.some(({ kind }) => kind === 'string') ? ['date'] : ['integer', 'decimal', 'date'];
  return candidates.find((type) => values.every((value) => cast(value, type) !== undefined)) ?? 'text';
}

export function widened(type, values) {
  const isFraction = (value) => cast(value, 'decimal') !== undefined && cast(value, 'integer') === undefined;
  return type === 'integer' && values.some(isFraction) ? 'decimal' : type;
}

/** The value as the rescued object has it. */
export const asRescued = (value) => (value.kind === 'csv' ? value.text : jsonOf(value));
