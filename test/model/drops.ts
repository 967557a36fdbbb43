import { createHmac } from 'node:crypto';
import { writeFile } from 'node:fs/promises';
import { FEEDS } from './feeds';
import { DEBEZIUM, LAYOUTS } from './layouts';

// A drop is a file: `{ name, landing, style, names, records }`. This spells one as text for driftload, and as values
// for the oracle.

export const SECRET = 'Secret';
/** Every file of a sequence with personal data has these: one to be masked, one to be excluded, and one with a format. */
const PERSONAL = { m: `"${SECRET}"`, ssn: `"${SECRET}"`, p: '"06052024"' };
export const MASK_KEY = { mask_key: 'pepper' };
const HASH = createHmac('sha256', MASK_KEY.mask_key).update(SECRET).digest('hex');

const isCsv = ({ style }) => style.format === 'csv';
const layoutOf = ({ style }) => ({ ...LAYOUTS, debezium: DEBEZIUM })[style.layout] ?? {};
const spell = ({ style }, name) => (style.isUpperCase && !/^[nmp]$/.test(name) ? name.toUpperCase() : name);
const namesOf = (drop) => [
  ...['id', 'ln', ...drop.names.filter((name) => name !== 'n' || !isCsv(drop))],
  ...(drop.style.hasChildren ? ['w', 'kids'] : []),
  ...(drop.style.isPersonal ? Object.keys(PERSONAL) : []),
];

export const kidsOf = (w) => Array.from({ length: Number(w) }, (_, i) => i + 1);

export const canGrow = (drop) => !layoutOf(drop).isClosed;

/** A drawn style, less what does not go together. */
export function styleOf(style, { isPersonal, feed }) {
  const mapping = isPersonal || feed !== 'plain' ? 'name' : style.mapping;
  const { format = style.format, needsHeader } = LAYOUTS[style.layout] ?? {};
  const fits = format === style.format && !(needsHeader && mapping === 'no header');
  return { ...style, mapping, isPersonal, layout: fits ? style.layout : 'plain', ...FEEDS[feed].style };
}

/** `{ kind, text }`; null for NULL, and undefined for a key that a JSON record lacks. */
function valueOf(drop, json) {
  if (json === undefined && !isCsv(drop)) return undefined;
  const parsed = JSON.parse(json ?? 'null');
  if (parsed === null) return null;
  const { order, mark, statesMark } = drop.style;
  const kind = isCsv(drop) ? 'csv' : typeof parsed;
  if (typeof parsed === 'string' && !(isCsv(drop) && parsed === '1.50'))
    return { kind, text: order === 'mdy' ? parsed.replace('25/03', '03/25') : parsed };
  if (!isCsv(drop)) return { kind, text: JSON.stringify(parsed) };
  // Unless the comma is stated, a column with only 1.250 would be read by the file's other columns.
  const text = json.replaceAll('"', '');
  const isThousands = text === '1.250' && statesMark;
  return { kind, text: mark === 'dot' || isThousands ? text : text.replace('1.250', '1.25').replace('.', ',') };
}

function lineOf(drop, record) {
  const {
    join = (texts) => texts.join(';'),
    nullWord = '',
    wrap = (json) => json,
    envelop = (json) => json,
  } = layoutOf(drop);
  const all = { ...record, ...PERSONAL, kids: JSON.stringify(kidsOf(record.w)) };
  const values = namesOf(drop).map((name) => [spell(drop, name), valueOf(drop, all[name])]);
  if (isCsv(drop)) return join(values.map(([, value]) => value?.text ?? nullWord));
  const json = (value) => wrap(value?.kind === 'string' ? `"${value.text}"` : (value?.text ?? 'null'));
  return envelop(
    `{${values.flatMap(([name, value]) => (value === undefined ? [] : `"${name}":${json(value)}`))}}`,
    record,
  );
}

const hasHeader = (drop) => isCsv(drop) && drop.style.mapping !== 'no header';

export function textOf(drop) {
  const { join = (texts) => texts.join(';'), head = (line) => [line], before = [], footer = [] } = layoutOf(drop);
  const names = namesOf(drop).map((name) => spell(drop, name));
  const header = hasHeader(drop) ? head(join(names), names) : [];
  return [...header, ...drop.records.flatMap((record) => [...before, lineOf(drop, record)]), ...footer, ''].join('\n');
}

export const writeDrop = (path, drop) => (layoutOf(drop).write ?? writeFile)(path, textOf(drop));

/** Each record as `{ line, values }`, with its values by field. */
export function recordsOf(drop) {
  const fieldOf = (name, i) => (isCsv(drop) && !hasHeader(drop) ? `column_${i + 1}` : spell(drop, name));
  return drop.records.map((record) => {
    const loaded = { ...record, ...PERSONAL, m: `"${HASH}"` };
    const values = namesOf(drop).flatMap((name, i) =>
      name === 'ssn' || name === 'kids' ? [] : [[fieldOf(name, i), valueOf(drop, loaded[name])]],
    );
    if (drop.style.added)
      values.push(['k', { kind: 'csv', text: drop.style.added === 'constants' ? '7' : drop.name[1] }]);
    const line = layoutOf(drop).hasNoLines ? undefined : lineOf(drop, record);
    return { line, values: Object.fromEntries(values.filter(([, v]) => v !== undefined)) };
  });
}

/** The options with which a load reads the drop. */
export function readingOf(drop, { rename, ...options }) {
  const { mapping, order, statesOrder, mark, statesMark } = drop.style;
  const isByOrder = isCsv(drop) && mapping !== 'name';
  const renames = Object.entries(isByOrder ? {} : (rename ?? {})).map(([from, to]) => [spell(drop, from), to]);
  return {
    ...options,
    ...(renames.length > 0 && { rename: Object.fromEntries(renames) }),
    ...(isByOrder && (hasHeader(drop) ? { column_mapping: 'order' } : { header: false })),
    ...(statesOrder && { date_order: order }),
    ...(statesMark && isCsv(drop) && { decimal_mark: mark }),
    ...(isCsv(drop) && { delimiter: ';' }),
    ...(drop.style.added === 'constants' && { constants: { k: '7' } }),
    ...(drop.style.added === 'path_columns' && { path_columns: String.raw`(?<k>\d)\.[a-z]+(!.*)?$` }),
    ...layoutOf(drop).options?.(namesOf(drop).map((name) => spell(drop, name))),
  };
}
