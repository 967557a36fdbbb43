import type { Catalog } from '../core/catalog';
import { grouped } from '../core/grouping';
import { fold, isNamedAfter, Namer, symbolsOf } from '../core/names';
import type { Provenance } from '../core/provenance';
import type { Capabilities, Column } from '../core/target/dialect';

export interface Candidate {
  name: string;
  /** The source names that the catalog has for it, oldest first. */
  sources: readonly string[];
  /** A contract gives it its sources. */
  isContracted?: boolean;
}

export interface Matches<C> {
  /** By field name. */
  columns: Map<string, C>;
  /** Fields that matched only when case or punctuation was ignored. */
  loose: Set<string>;
  /** Fields left over because they matched more than one column, or shared one with another field. */
  ambiguous: Set<string>;
}

/** Fields and columns match when they share a key. */
interface Tier {
  fieldKey(name: string): string;
  columnKeys(column: Candidate): readonly string[];
  isLoose?: boolean;
}

function tiersOf(namer: Namer): Tier[] {
  const byName = ({ name }: Candidate) => [name];
  const forms = ({ name, sources }: Candidate) => [name, ...sources];
  return [
    { fieldKey: (name) => name, columnKeys: byName },
    // So that `id` beats `Id` to the column on a target that spells it ID, as it does on the others.
    { fieldKey: (name) => (name === name.toLowerCase() ? namer.inTargetCase(name) : name), columnKeys: byName },
    { fieldKey: (name) => namer.distinct(name), columnKeys: byName },
    { fieldKey: (name) => name.toLowerCase(), columnKeys: ({ name }) => [name.toLowerCase()], isLoose: true },
    { fieldKey: (name) => namer.preferred(name), columnKeys: byName, isLoose: true },
    { fieldKey: fold, columnKeys: (column) => forms(column).map(fold), isLoose: true },
  ];
}

/** Finds each field's column by name. No two fields get the same one, and none gets one that is `taken`. */
export function matchByName<C extends Candidate>(
  fields: readonly string[],
  columns: readonly C[],
  namer: Namer,
  rename: ReadonlyMap<string, string> = new Map(),
  taken: readonly C[] = [],
): Matches<C> {
  const matches: Matches<C> = { columns: new Map(), loose: new Set(), ambiguous: new Set() };
  const used = new Set(taken);
  // Under a=b and b=c, the column that b has filled is not the one that a is meant for.
  const targets = new Set([...rename.values()].map(fold));
  const moved = new Set(
    [...rename].flatMap(([from, to]) => (fold(from) !== fold(to) && targets.has(fold(from)) ? fold(from) : [])),
  );
  const sourcesOf = ({ sources }: C) => (moved.size > 0 ? sources.filter((name) => !moved.has(fold(name))) : sources);
  const pair = (field: string, column: C) => {
    matches.columns.set(field, column);
    matches.ambiguous.delete(field);
    used.add(column);
  };

  function matchInTiers(names: readonly string[]): void {
    for (const tier of tiersOf(namer)) {
      const left = names.filter((field) => !matches.columns.has(field));
      if (left.length === 0) return;
      const keysOf = (column: C) => tier.columnKeys({ name: column.name, sources: sourcesOf(column) });
      const columnsByKey = grouped(columns, keysOf);
      const fieldsByKey = grouped(left, (field) => tier.fieldKey(rename.get(field) ?? field));
      for (const [key, alike] of fieldsByKey) {
        const [field, found] = [alike[0]!, columnsByKey.get(key) ?? []];
        const column = found.find((candidate) => !used.has(candidate));
        if (!column) continue;
        const rivals = [...new Set(keysOf(column))].flatMap((other) => fieldsByKey.get(other) ?? []);
        if (rivals.length > 1 || found.length > 1) {
          for (const rival of rivals) matches.ambiguous.add(rival);
        } else if (rename.has(field) || !tier.isLoose) {
          pair(field, column);
        } else if (!matches.ambiguous.has(field) && !contradicts(field, column)) {
          pair(field, column);
          matches.loose.add(field);
        }
      }
    }
  }

  const renamed = fields.filter((field) => rename.has(field));
  matchInTiers(renamed);

  const waiting = new Map(fields.filter((f) => !matches.columns.has(f)).map((f) => [rename.get(f) ?? f, f]));
  for (const column of columns) {
    const source = used.has(column) ? undefined : sourcesOf(column).find((name) => waiting.has(name));
    if (source === undefined) continue;
    pair(waiting.get(source)!, column);
    waiting.delete(source);
  }

  matchInTiers(fields.filter((field) => !rename.has(field)));
  return matches;
}

function contradicts(field: string, { sources }: Candidate): boolean {
  const symbols = symbolsOf(field);
  return symbols !== '' && sources.length > 0 && sources.every((source) => ![symbols, ''].includes(symbolsOf(source)));
}

/**
 * An input that spans a rename has both the old name and the new, each in its own records. This finds the fields that
 * `rename` makes one with another, and for each the renamed field whose column it is to share.
 */
export function synonymsAmong<F extends { name: string }>(
  fields: readonly F[],
  rename: ReadonlyMap<string, string> | undefined,
): Map<F, F> {
  const synonyms = new Map<F, F>();
  if (!rename) return synonyms;
  const kept = fields.filter(({ name }) => !rename.has(name));
  const leaders = new Map<string, F>();
  for (const field of fields) {
    const wanted = rename.get(field.name);
    if (wanted === undefined) continue;
    if (leaders.has(wanted)) {
      synonyms.set(field, leaders.get(wanted)!);
      continue;
    }
    leaders.set(wanted, field);
    const alike = kept.filter(({ name }) => fold(name) === fold(wanted));
    const namesake = alike.length === 1 ? alike[0] : alike.find(({ name }) => name === wanted);
    if (namesake) synonyms.set(namesake, field);
  }
  return synonyms;
}

/**
 * The columns that an earlier load meant by these fields, whatever has been renamed since. A field that had no column
 * matches one that has been added for it. `gone` has the fields whose column the table no longer has.
 */
export function matchAsBefore<C extends Candidate>(
  fields: readonly string[],
  columns: readonly C[],
  capabilities: Capabilities,
  { fields: resolved, settings }: Pick<Provenance, 'fields' | 'settings'>,
): Matches<C> & { gone: Map<string, string> } {
  const namer = new Namer(capabilities, settings.column_names);
  const byName = new Map(columns.map((column) => [column.name, column]));
  const bare = columns.map(({ name }) => ({ name, sources: [] }));
  const find = (name: string) => {
    if (byName.has(name)) return byName.get(name);
    // A column that got its digest because this name was taken is another column.
    const alike = bare.filter((other) => other.name !== namer.distinct(name) || other.name === namer.preferred(name));
    return byName.get(matchByName([name], alike, namer).columns.get(name)?.name ?? '');
  };
  const filled = new Set([...resolved.values()].map(({ column }) => column));
  const own = new Set([...resolved.keys()].flatMap((name) => [name, settings.rename?.get(name) ?? name]).map(fold));
  const candidates = columns.map((column) => {
    const isMeant = (source: string) => !own.has(fold(source)) || isNamedAfter(column.name, source);
    return { name: column.name, sources: column.isContracted ? column.sources : column.sources.filter(isMeant) };
  });

  // The fields that this row lacks still have their claim, as `id` has against `ID`.
  const open = [...new Set([...fields, ...resolved.keys()])].filter((field) => !resolved.get(field)?.column);
  // A column that has been dropped since still makes a loose match as doubtful as it was.
  const dropped = [...filled].flatMap((name) => (name === undefined || find(name) ? [] : { name, sources: [] }));
  const taken = [...candidates.filter(({ name }) => filled.has(name)), ...dropped];
  const later = laterDigests(
    open,
    candidates.filter(({ name }) => !filled.has(name)),
    namer,
  );
  const matches = matchByName(
    open,
    [...candidates.filter(({ name }) => !later.has(name)), ...dropped],
    namer,
    settings.rename,
    taken,
  );
  const found = new Map([...matches.columns].map(([field, { name }]) => [field, byName.get(name)!]));
  const named = open.map((name) => ({ name }));
  for (const [synonym, { name }] of synonymsAmong(named, settings.rename)) {
    const shared = found.get(name) ?? found.get(synonym.name);
    if (shared) found.set(name, shared).set(synonym.name, shared);
  }
  const gone = new Map<string, string>();
  for (const field of fields) {
    const meant = resolved.get(field)?.column;
    const column = meant === undefined ? undefined : find(meant);
    if (column) found.set(field, column);
    else if (meant !== undefined) gone.set(field, meant);
  }
  return { ...matches, columns: found, gone };
}

/** A field would have had a free column of its own name. If it also has one with a digest, a later clash made that. */
function laterDigests(fields: readonly string[], free: readonly Candidate[], namer: Namer): Set<string> {
  const names = new Set(free.map(({ name }) => name.toLowerCase()));
  const alone = [...grouped(fields, fold).values()].flatMap((alike) => (alike.length === 1 ? alike : []));
  return new Set(alone.filter((field) => names.has(field.toLowerCase())).map((field) => namer.distinct(field)));
}

/** The columns that hold the source's data, with the names that have filled them. */
export const candidatesIn = (columns: readonly Column[], catalog: Catalog): (Column & Candidate)[] =>
  columns
    .filter(({ name }) => catalog.get(name)?.origin !== 'loader')
    .map((column) => ({ ...column, sources: catalog.get(column.name)?.sources ?? [] }));
