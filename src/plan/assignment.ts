import { type DriftEvent, shapeOf } from '../core/drift-log';
import { flagsOf } from '../core/guess';
import { fold, isNamedAfter, namesOf } from '../core/names';
import { formerColumnOf, type Provenance } from '../core/provenance';
import { type Fix, FIXES } from '../core/refusal';
import type { DriftKind } from '../core/report';
import { listOf, plural, shellWord } from '../core/wording';
import { writeModeOf } from '../core/write-modes';
import type { Draft, DraftColumn } from './draft';
import { matchAsBefore, matchByName, type Matches, synonymsAmong } from './matching';
import { mapsByOrder } from './policy';
import { absentField, type FieldProfile, type PartProfile } from './profile/profiler';

/** Which column each field of a part fills. */
export interface Assignment {
  columns: Map<FieldProfile, DraftColumn>;
  /** Fields without a column until now, whether they were added, rescued, dropped or refused. */
  extra: FieldProfile[];
  missing: DraftColumn[];
}

const EXTRA_ACTIONS = { refuse: 'refused', drop: 'dropped', rescue: 'rescued', add: 'added' } as const;

/** Judges the parts one after another against the table as it stands, and adds the columns that the policy calls for. */
export class Assigner {
  /** Most files of a load have the same header. */
  readonly #matchesByHeader = new Map<string, Matches<DraftColumn>>();
  /** By field name: the matches that this load is the first to make. Each file that has one adds to its count. */
  readonly #newMatches = new Map<string, DriftEvent>();

  constructor(private readonly draft: Draft) {}

  assign(part: PartProfile): Assignment {
    const { draft } = this;
    const fields = this.#withLeaders(part, this.#fieldsOf(part));
    const open = draft.columns.filter((c) => !c.isOwn && !c.live?.generated && (!draft.input.contract || c.contracted));
    const isFirst =
      draft.isCreating && (open.length === 0 || (draft.input.isOneSource === true && !draft.input.contract));
    // A file without rows can start a table, but has nothing to lose.
    if (part.rows === 0 && !isFirst) return { columns: new Map(), extra: [], missing: [] };

    const { provenance } = part;
    const settings = draft.settingsOf(part);
    const rename = new Map(settings.rename);
    const isResolved = provenance?.isBackfill && provenance.fields.size > 0;
    const byOrder = !isResolved && mapsByOrder(settings);
    const synonyms = synonymsAmong(fields, byOrder ? undefined : rename);
    const distinct = fields.filter((field) => !synonyms.has(field));
    const columns = byOrder
      ? this.#byOrder(part, fields, open)
      : isResolved
        ? this.#asBefore(part, open, rename)
        : this.#byName(part, distinct, open);
    this.#share(part, synonyms, columns);
    if (!byOrder) this.#matchAbsent(part, fields, open, columns);
    const filled = new Set(columns.values());
    const isLeftOut = ({ name, sources }: DraftColumn) => draft.input.choice?.leavesOut([name, ...sources]);
    const extra = fields.filter((field) => !columns.has(field));
    const missing = open.filter((column) => !filled.has(column) && !column.live?.identity && !isLeftOut(column));
    if (!isFirst) this.#judge(part, columns.size, extra, missing);

    if (isFirst || draft.policy.extraColumn === 'add') {
      const fresh = extra.filter((field) => !synonyms.has(field));
      // A field whose column was dropped has the first claim to that name.
      const former = fresh.filter(({ name }) => formerColumnOf(name, provenance));
      const claims = [former, fresh.filter((field) => !former.includes(field))];
      const reserved = isResolved ? columnsOfOthers(provenance, extra) : [];
      const wanted = ({ name }: FieldProfile) => rename.get(name) ?? name;
      const added = claims.flatMap((some) => draft.addFor(some.map(wanted), settings.column_names, reserved));
      claims.flat().forEach((field, i) => {
        columns.set(field, added[i]!);
        this.#rememberNew(part, field, added[i]!);
        if (isFirst && field.required && draft.input.parts.length === 1) added[i]!.column.required = true;
      });
      this.#share(part, synonyms, columns);
    }
    for (const [field, column] of columns) column.feeds.push({ part, field });
    return { columns, extra: isFirst ? [] : extra, missing };
  }

  /** By order, a field may have the name of another column, which keeps its claim to that. */
  #rememberNew(part: PartProfile, { name }: FieldProfile, column: DraftColumn): void {
    const { draft } = this;
    const isNamesake = (other: DraftColumn) => other !== column && fold(other.name) === fold(name);
    if (!mapsByOrder(draft.settingsOf(part)) || !draft.columns.some(isNamesake)) draft.remember(column, name, part);
  }

  #share(part: PartProfile, synonyms: ReadonlyMap<FieldProfile, FieldProfile>, columns: Assignment['columns']): void {
    for (const [synonym, leader] of synonyms) {
      const column = columns.get(leader);
      if (!column || columns.has(synonym)) continue;
      columns.set(synonym, column);
      this.draft.remember(column, synonym.name, part);
    }
  }

  /** A renamed key that only the start of the file has still decides where its namesake in the tail goes. */
  #withLeaders(part: PartProfile, present: FieldProfile[]): FieldProfile[] {
    const settings = this.draft.settingsOf(part);
    if (!settings.rename || part.provenance || mapsByOrder(settings)) return present;
    const synonyms = synonymsAmong(part.fields, settings.rename);
    const wanted = new Set(present.flatMap((field) => [field, synonyms.get(field)]));
    return part.fields.filter((field) => wanted.has(field));
  }

  #fieldsOf(part: PartProfile): FieldProfile[] {
    if (this.draft.input.isUnexamined || part.rows === 0) return part.fields;
    const present = part.fields.filter(({ values }) => values.present > 0);
    if (this.draft.settingsOf(part).flatten === 0) return present;
    // `address: null` beside address.city is an object that is missing, not a column.
    const paths = [...present.map(({ name }) => name), ...this.draft.columns.flatMap(({ sources }) => sources)];
    const known = [...paths, ...namesOf(part.fields), ...(part.provenance?.fields.keys() ?? [])];
    const isMissingObject = ({ name, values }: FieldProfile) =>
      values.values === 0 && !paths.includes(name, present.length) && known.some((path) => path.startsWith(`${name}.`));
    return present.filter((field) => !isMissingObject(field));
  }

  /** A key that only other records of the file had, such as those before its tail, is neither missing nor extra. */
  #matchAbsent(
    part: PartProfile,
    judged: readonly FieldProfile[],
    open: readonly DraftColumn[],
    columns: Assignment['columns'],
  ): void {
    const { flatten, rename } = this.draft.settingsOf(part);
    const filled = new Set(columns.values());
    const left = open.filter((column) => !filled.has(column));
    const unmatched = part.fields.filter((field) => field.values.present === 0 && !columns.has(field));
    const absent = [
      // In one pass no value has been counted, so a field that matched no column only seems absent.
      ...unmatched.filter((field) => !judged.includes(field)),
      ...(flatten === 0 ? [] : insideNullObjects(part, left)),
    ];
    if (absent.length === 0) return;
    const names = namesOf(absent);
    for (const [name, column] of matchByName(names, left, this.draft.namer, rename).columns) {
      columns.set(absent[names.indexOf(name)]!, column);
    }
  }

  #match(part: PartProfile, fields: readonly FieldProfile[], open: readonly DraftColumn[]): Matches<DraftColumn> {
    const { rename } = this.draft.settingsOf(part);
    const header = JSON.stringify([open.length, namesOf(fields), [...(rename ?? [])]]);
    if (!this.#matchesByHeader.has(header))
      this.#matchesByHeader.set(header, matchByName(namesOf(fields), open, this.draft.namer, rename));
    return this.#matchesByHeader.get(header)!;
  }

  /** A field whose column is gone asks for one of that name again, through `rename`. */
  #asBefore(part: PartProfile, open: readonly DraftColumn[], rename: Map<string, string>) {
    const { draft } = this;
    const provenance = part.provenance!;
    const matches = matchAsBefore(namesOf(part.fields), open, draft.input.dialect.capabilities, provenance);
    for (const [field, column] of matches.gone) rename.set(field, column);
    const columns = new Map<FieldProfile, DraftColumn>();
    // As in a direct load, a renamed field comes to a column before its namesake.
    const isRenamed = ({ name }: FieldProfile) => Number(rename.has(name));
    for (const field of part.fields.toSorted((a, b) => isRenamed(b) - isRenamed(a))) {
      const column = matches.columns.get(field.name);
      if (!column) continue;
      columns.set(field, column);
      const isRenamedNow = isNamedAfter(column.name, draft.input.settings.rename?.get(field.name) ?? '');
      if (isRenamedNow) this.#noteMatch(part, field, column, 'renamed_column');
      else if (!provenance.fields.get(field.name)?.column) this.#rememberNew(part, field, column);
    }
    return columns;
  }

  #noteMatch(part: PartProfile, { name }: FieldProfile, column: DraftColumn, kind: DriftKind | undefined): void {
    const event = { column: column.name, action: 'matched', detail: `from ${name}`, file: part.name } as const;
    if (kind && !column.sources.includes(name)) this.#newMatches.set(name, { kind, ...event });
    const match = this.#newMatches.get(name);
    if (match) this.draft.drift.add(match, part.rows);
    this.draft.remember(column, name, part);
  }

  #byName(part: PartProfile, fields: readonly FieldProfile[], open: readonly DraftColumn[]) {
    const { draft } = this;
    const matches = this.#match(part, fields, open);
    const columns = new Map<FieldProfile, DraftColumn>();
    for (const field of fields) {
      const column = matches.columns.get(field.name);
      if (!column) continue;
      columns.set(field, column);
      const isRenamed = draft.settingsOf(part).rename?.has(field.name);
      const isLoose = matches.loose.has(field.name);
      this.#noteMatch(part, field, column, isRenamed ? 'renamed_column' : isLoose ? 'loose_match' : undefined);
    }
    this.#reportRememberedSwaps(part, columns);
    if (matches.ambiguous.size > 0 && draft.policy.extraColumn === 'drop') {
      const names = listOf([...matches.ambiguous]);
      this.#refuse(part, `has names that match no single column once case is ignored: ${names}`, FIXES.rename);
    }
    return columns;
  }

  /** A swap that was asked for once stays in the catalog, and would silently cross the next ordinary file. */
  #reportRememberedSwaps(part: PartProfile, columns: ReadonlyMap<FieldProfile, DraftColumn>): void {
    const { warnings, input } = this.draft;
    const filled = new Set([...columns.values()].map(({ name }) => fold(name)));
    for (const [field, { name, live }] of columns) {
      const own = fold(field.name);
      if (!live || !filled.has(own) || input.settings.rename?.has(field.name) || input.contract) continue;
      if (isNamedAfter(name, field.name)) continue;
      this.#noteCrossing(part, name, field.name);
      const option = shellWord(`${field.name}=${field.name}`);
      warnings.add(`${field.name} goes into ${name}, by an earlier rename. To take that back: --rename ${option}`);
    }
  }

  #byOrder(part: PartProfile, fields: readonly FieldProfile[], open: readonly DraftColumn[]) {
    const slots = fields.length < open.length ? open.filter((column) => !column.live?.identity) : open;
    const columns = new Map(fields.slice(0, slots.length).map((field, i) => [field, slots[i]!]));
    for (const [field, column] of columns) this.#refuseUnmasked(part, field, column);
    const byName = this.#match(part, fields, open).columns;
    const crossed = [...columns].filter(([field, column]) => (byName.get(field.name) ?? column) !== column);
    for (const [field, { name }] of crossed) this.#noteCrossing(part, name, field.name);
    if (crossed.length > 0) {
      const pairs = listOf(crossed.map(([field, column]) => `${field.name} goes into ${column.name}`));
      this.draft.warnings.add(`Columns are matched by order, and their names cross: ${pairs}. Use ${FIXES.byName[1]}.`);
    }
    return columns;
  }

  /** By order, only the plan shows that a field is bound for a column which is excluded or masked. */
  #refuseUnmasked(part: PartProfile, field: FieldProfile, { name }: DraftColumn): void {
    const { fate, by } = this.draft.input.choice?.ruleOn([name], true) ?? {};
    if (by === undefined || this.draft.input.choice!.ruleOn([field.name], true).by !== undefined) return;
    const how = fate === 'exclude' ? 'null' : fate!;
    const fault = `would put ${field.name} into ${name}, which is ${fate === 'exclude' ? 'excluded' : 'masked'}`;
    this.#refuse(part, fault, ['Mask it too', flagsOf({ mask: { [field.name]: how } })]);
  }

  #judge(part: PartProfile, matched: number, extra: readonly FieldProfile[], missing: readonly DraftColumn[]): void {
    const { policy, drift, input } = this.draft;
    const file = part.name;
    if (policy.extraColumn !== 'add') {
      for (const { name, values } of extra) {
        const action = EXTRA_ACTIONS[policy.extraColumn];
        // The user has chosen not to store these values, so the ledger does not either.
        const samples = action === 'dropped' ? values.samples.map(shapeOf) : values.samples;
        drift.add({ kind: 'new_column', column: name, action, file }, values.values, samples);
      }
    }
    const { clearsTable, upserts } = writeModeOf(input.settings);
    const ofMerge = input.settings.missing_fields === 'null' ? 'nulled' : 'kept';
    for (const { name } of missing) {
      const action = policy.missingColumn === 'refuse' ? 'refused' : upserts ? ofMerge : 'defaulted';
      drift.add({ kind: 'missing_column', column: name, action, file }, part.rows);
    }

    this.#warnOfGenerated(extra);

    const names = (items: readonly { name: string }[]) => listOf(namesOf(items));
    const holder = input.contract ? 'contract' : 'table';
    const orByName = mapsByOrder(input.settings) && input.settings.header !== false ? [FIXES.byName] : [];
    const ignore = orByName.length > 0 ? FIXES.ignoreByName : FIXES.ignore;
    const orReplace = clearsTable && !input.contract ? [FIXES.replaceColumns] : [];
    if (extra.length > 0 && policy.extraColumn === 'refuse') {
      const fixes = [...(input.contract ? [] : [FIXES.evolve]), FIXES.rescue, ignore, ...orByName, ...orReplace];
      this.#refuse(part, `has ${plural(extra.length, 'column')} that the ${holder} lacks: ${names(extra)}`, ...fixes);
    }
    if (missing.length > 0 && policy.missingColumn === 'refuse') {
      const fixes = [ignore, ...orByName, ...orReplace];
      this.#refuse(part, `lacks ${plural(missing.length, 'column')} of the ${holder}: ${names(missing)}`, ...fixes);
    }
    // In a merge, such a column keeps its stored value.
    const required = missing.filter(({ contracted, column }) => contracted && column.required && !column.hasDefault);
    if (required.length > 0 && policy.missingColumn !== 'refuse' && !upserts) {
      const fault = `lacks ${plural(required.length, 'column')} that the contract requires: ${names(required)}`;
      this.#refuse(part, fault, FIXES.rename);
    }
    if (matched === 0 && policy.extraColumn === 'drop') {
      const fault = `matches no column of the ${holder}, so all of it would be dropped`;
      this.#refuse(part, fault, FIXES.rename, FIXES.evolve);
    }
  }

  #warnOfGenerated(extra: readonly FieldProfile[]): void {
    const { columns, warnings } = this.draft;
    for (const { name } of columns.filter(({ live }) => live?.generated)) {
      if (!extra.some((field) => fold(field.name) === fold(name))) continue;
      warnings.add(`The target computes ${name}, so the input's column of that name counts as an extra one.`);
    }
  }

  #noteCrossing({ name: file, rows }: PartProfile, column: string, field: string): void {
    const detail = `filled from ${field}`;
    this.draft.drift.add({ kind: 'crossed_columns', column, action: 'noted', detail, file }, rows);
  }

  #refuse(part: PartProfile, fault: string, ...fixes: Fix[]): void {
    const code = this.draft.input.contract ? 'contract_violation' : 'schema_mismatch';
    this.draft.problems.push({ code, message: `${part.name} ${fault}`, part: part.name, fixes });
  }
}

/** The columns that an earlier load gave its other fields. A dropped one keeps its name, as values may wait for it. */
function columnsOfOthers({ fields }: Provenance, extra: readonly FieldProfile[]): string[] {
  const own = new Set(extra.map(({ name }) => fields.get(name)?.column));
  return [...fields.values()].flatMap(({ column }) => (column && !own.has(column) ? column : []));
}

/** Under `flatten`, the objects that are NULL in some record, as the start of their members' paths. */
export const nullObjectsIn = ({ fields }: PartProfile): string[] =>
  fields.filter(({ values }) => values.present > values.values).map(({ name }) => `${name}.`);

/** `address: null` says that address.city is NULL, not that the file lacks it. */
function insideNullObjects(part: PartProfile, columns: readonly DraftColumn[]): FieldProfile[] {
  const prefixes = nullObjectsIn(part);
  const isInside = (source: string) => prefixes.some((prefix) => source.startsWith(prefix));
  return columns.flatMap(({ sources }) => sources.find(isInside) ?? []).map(absentField);
}
