// Which column a field means.
import { createHash } from 'node:crypto';
import { columnOf, sourcesOf } from './table';

export const fold = (name) => name.toLowerCase().replace('.', '_');

export const isByOrder = (options) => options.header === false || options.column_mapping === 'order';

/** `mapping` gives each field its column, or else the column that `add` would give it. Those `present` choose first. */
export function mapFields(table, fields, present, options) {
  const rename = options.rename ?? {};
  const wanted = (field) => rename[field] ?? field;
  // A field that another is renamed to shares that one's column.
  const leaderOf = (field) => fields.find((other) => rename[other] === (rename[field] ?? fold(field))) ?? field;
  const leaders = fields.filter((field) => leaderOf(field) === field);

  const mapping = new Map();
  function match(candidates, keyOf, keysOf) {
    for (const { name } of table.columns) {
      if ([...mapping.values()].includes(name)) continue;
      const open = candidates.filter((field) => !mapping.has(field));
      const [field] = keysOf(name).flatMap((key) => open.filter((candidate) => keyOf(candidate) === key));
      if (field) mapping.set(field, name);
    }
  }
  const byName = (name) => [name];
  // Under a=b and b=c, the name b stands for a column, and not for what the field b has filled.
  const isMoved = (source) =>
    Object.values(rename).includes(fold(source)) &&
    Object.entries(rename).some(([from, to]) => fold(from) === fold(source) && to !== fold(source));
  const bySource = (name) => sourcesOf(table, name).filter((source) => !isMoved(source));
  const byFoldedSource = (name) => bySource(name).map(fold);

  const looseKey = (field) => fold(wanted(field));
  const alike = (field) =>
    table.columns.filter(({ name }) => [name, ...byFoldedSource(name)].includes(looseKey(field)));
  const isPlain = (field, _, fields) =>
    alike(field).length === 1 &&
    fields.every((other) => other === field || mapping.has(other) || !alike(other).includes(alike(field)[0]));

  function matchByName(some) {
    const renamed = some.filter((field) => rename[field]);
    const byDigest = (field) => withDigest(wanted(field));
    match(renamed, wanted, byName);
    match(renamed, byDigest, byName);
    match(renamed.filter(isPlain), wanted, byFoldedSource);
    match(some, wanted, bySource);
    match(some, wanted, byName);
    match(some, byDigest, byName);
    match(some, looseKey, byName);
    match(some.filter(isPlain), looseKey, byFoldedSource);
  }

  if (isByOrder(options)) table.columns.slice(0, fields.length).forEach(({ name }, i) => mapping.set(fields[i], name));
  else [leaders.filter((field) => present.includes(field)), leaders].forEach(matchByName);
  const extra = leaders.filter((field) => !mapping.has(field)).map(wanted);
  const isFree = ({ name }) => ![...mapping.values()].includes(name);
  const columnFor = (leader) => mapping.get(leader) ?? newName(table, wanted(leader), extra);
  return {
    mapping: new Map(fields.map((field) => [field, columnFor(leaderOf(field))])),
    ambiguous: leaders.filter((field) => !mapping.has(field) && alike(field).some(isFree)),
  };
}

export const withDigest = (field) => `${fold(field)}_${createHash('sha256').update(field).digest('hex').slice(0, 6)}`;

/** Of the new fields that want one name, only the one spelt that way gets it. */
function newName(table, field, extra) {
  const isContested = field !== fold(field) && extra.some((other) => other !== field && fold(other) === fold(field));
  let name = isContested || columnOf(table, fold(field)) ? withDigest(field) : fold(field);
  while (columnOf(table, name)) name = withDigest(name);
  return name;
}
