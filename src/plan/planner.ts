import type { ColumnFacts } from '../core/catalog';
import { CHANGE_FIELDS } from '../core/change-events';
import { grouped } from '../core/grouping';
import { flagsOf } from '../core/guess';
import { bySourceName, fold, namesOf } from '../core/names';
import { didYouMean } from '../core/options/kinds';
import type { Fix } from '../core/refusal';
import { flattens } from '../core/values/hint-index';
import { formatType, isNumeric, TEXT, TIMESTAMPTZ } from '../core/values/types';
import { listOf, plural, shellWord } from '../core/wording';
import { Assigner, type Assignment } from './assignment';
import { Draft, type DraftColumn } from './draft';
import { type Format, markOfFile, settleFormats } from './formats';
import type { Use } from './inference';
import { planLinks } from './links';
import { matchByName } from './matching';
import { checkAsOf, planMergeKey } from './merge-key';
import { planOwnColumns } from './own-columns';
import { planPart } from './part-plan';
import type { Change, Plan, PlanInput } from './plan';
import type { FieldProfile, PartProfile } from './profile/profiler';
import { settleType } from './typing';

/** Decides what a load will do. It is pure: the same profiles, table and options give the same plan. */
export function planLoad(asked: PlanInput): Plan {
  const { rename } = asked.settings;
  const headers = asked.parts.map(({ fields }) => namesOf(fields));
  const input = { ...asked, settings: { ...asked.settings, rename: rename && bySourceName(rename, headers) } };
  const draft = new Draft(input);
  const { links, retypes: ofLinks } = planLinks(draft);
  const own = planOwnColumns(draft);
  applyContract(draft);
  addChangeColumns(draft);
  const assigner = new Assigner(draft);
  const assignments = input.parts.map((part) => assigner.assign(part));
  const key = planMergeKey(draft, assignments);
  applyHints(draft);

  const formats = new Map<FieldProfile, Format>();
  const marks = new Map(input.parts.map((part, i) => [part, markOfFile(mayBeNumbers(part, assignments[i]!))]));
  function settle(name: string, feeds: DraftColumn['feeds'], facts: Partial<ColumnFacts>): Use[] {
    const files = feeds.map(({ part, field }) => ({ field, markOfFile: marks.get(part), provenance: part.provenance }));
    settleFormats(name, files, facts, input.settings).forEach((format, i) => formats.set(files[i]!.field, format));
    return files.map(({ field }) => ({ field, format: formats.get(field)! }));
  }
  const retypes = draft.columns.flatMap((column) =>
    column.isOwn ? [] : (settleType(draft, column, settle(column.name, column.feeds, column.facts)) ?? []),
  );
  if (key?.asOf) checkAsOf(draft, key.asOf);
  // A rescued field keeps what its file showed, for the day that it is promoted.
  const unplaced = input.parts.flatMap((part) =>
    part.fields.flatMap((field) => (formats.has(field) ? [] : { part, field })),
  );
  for (const [name, feeds] of grouped(unplaced, ({ field }) => field.name)) settle(name, feeds, {});

  // New columns go last, and the loader's own go after the source's.
  const goesLast = ({ column, isOwn }: DraftColumn) => Number(isOwn && !links.includes(column));
  const added = draft.columns.filter(({ live }) => !live).sort((a, b) => goesLast(a) - goesLast(b));
  const columns = [...draft.columns.filter(({ live }) => live), ...added];
  reportAdditions(draft, added, assignments);
  suggestPlainNames(draft, added);
  warnOfUnusedFormats(draft);
  return {
    columns: columns.map(({ column }) => column),
    own,
    links,
    changes: changesOf(draft, [...ofLinks, ...retypes], added),
    key,
    parts: assignments.map((assignment, i) => planPart(draft, input.parts[i]!, assignment, formats)),
    catalog: draft.catalog,
    lessons: [...draft.lessons.values()],
    drift: draft.drift.entries,
    guesses: [...draft.guesses],
    warnings: [...draft.warnings],
    problems: draft.problems,
  };
}

/** `1,5` on its way into a text column may be a list, and says nothing of how the file writes numbers. */
function mayBeNumbers({ fields }: PartProfile, { columns }: Assignment): FieldProfile[] {
  return fields.filter((field) => {
    const { live, facts, contracted, hint } = columns.get(field) ?? {};
    const type = (!facts?.only_nulls && live?.type) || contracted || hint?.type;
    return !type || isNumeric(type);
  });
}

function applyContract(draft: Draft): void {
  const contract = draft.input.contract ?? [];
  const names = contract.map(({ name }) => name);
  const candidates = draft.columns.filter((column) => !column.isOwn);
  const matches = matchByName(names, candidates, draft.namer).columns;
  for (const { name, type, required, sources } of contract) {
    const isOneCase = name === name.toLowerCase() || name === name.toUpperCase();
    const column = matches.get(name) ?? draft.add(isOneCase ? draft.namer.inTargetCase(name) : name);
    column.contracted = type;
    // A column added to a table with rows cannot be NOT NULL there, but the load still holds its values to that.
    if (required) column.column.required = true;
    for (const source of sources) draft.remember(column, source);
  }
}

/** They are the loader's doing, so neither a policy nor a contract keeps them out. */
function addChangeColumns(draft: Draft): void {
  const { settings, contract, dialect } = draft.input;
  if (settings.unwrap !== 'debezium' || settings.landing !== 'typed' || (draft.isCreating && !contract)) return;
  for (const name of Object.values(CHANGE_FIELDS)) {
    const column =
      draft.columns.find((it) => it.name.toLowerCase() === name) ?? draft.add(draft.namer.inTargetCase(name));
    if (contract || !column.live)
      column.contracted = name === CHANGE_FIELDS.time ? dialect.storedType(TIMESTAMPTZ) : TEXT;
  }
}

function applyHints(draft: Draft): void {
  const { hints, input } = draft;
  if (!input.settings.schema_hints) return;
  for (const column of draft.columns) {
    column.hint = hints.find(column.name, ...column.sources);
    if (column.hint?.required) column.column.required = true;
  }
  if (!draft.isCreating && draft.policy.extraColumn !== 'add') return;

  const names = draft.columns.flatMap(({ name, sources }) => [name, ...sources]);
  const unmet = input.contract ? [] : hints.unmet(names, flattens(input.settings.flatten, hints));
  draft.addFor(unmet.map(([path]) => path)).forEach((column, i) => (column.hint = unmet[i]![1]));
  if (unmet.length > 0) {
    draft.warnings.add(
      `No file has these hinted columns, so they are added empty: ${listOf(unmet.map(([path]) => path))}.`,
    );
  }
}

function reportAdditions(draft: Draft, added: readonly DraftColumn[], assignments: readonly Assignment[]): void {
  const { settings, dialect, table } = draft.input;
  const extra = new Set(assignments.flatMap((assignment) => assignment.extra));
  const drifted = added.filter(
    ({ isOwn, feeds }) => !isOwn && (!draft.isCreating || (feeds[0] && extra.has(feeds[0].field))),
  );
  for (const { name, column, feeds } of drifted) {
    const event = { kind: 'new_column', column: name, action: 'added', detail: formatType(column.type) } as const;
    draft.drift.add({ ...event, file: feeds[0]?.part.name }, 0);
    for (const { field } of feeds) draft.drift.add(event, field.values.values, field.values.samples);
  }

  if (!draft.isCreating && drifted.length > settings.max_new_columns) {
    draft.problems.push({
      code: 'drift_budget',
      message: `this would add ${plural(drifted.length, 'column')}, over the budget of ${settings.max_new_columns}: ${listOf(drifted.map(({ name }) => name))}`,
      part: drifted.at(-1)!.feeds[0]?.part.name,
      fixes: [['If it is the right file', `--max-new-columns ${drifted.length}`]],
    });
  }
  for (const { name, feeds } of added) {
    const part = feeds[0]?.part.name;
    const subject = part === undefined ? `the load needs a new column, ${name}` : `${part} has a new column, ${name}`;
    const fault = dialect.capabilities.charset?.faultIn(name);
    if (fault) {
      const fixes: Fix[] = [['Give it another name', '--rename OLD=NEW']];
      draft.problems.push({ code: 'schema_mismatch', message: `${subject}, whose name ${fault}`, part, fixes });
    }
    if (table?.partitionOf && !table.columns.some((column) => column.name === name)) {
      const message = `${subject}, but ${table.name} is a partition, and takes its columns from ${table.partitionOf}`;
      const fixes: Fix[] = [['Load through the parent', `--table ${shellWord(table.partitionOf)}`]];
      draft.problems.push({ code: 'blocked_change', message, part, fixes });
    }
  }
  if (draft.columns.length > dialect.capabilities.maxColumns) {
    draft.problems.push({
      code: 'limit_exceeded',
      message: `the table would have ${plural(draft.columns.length, 'column')}; the target allows ${dialect.capabilities.maxColumns}`,
      fixes: [['Keep each record in one column', '--landing variant']],
    });
  }
}

const SYMBOL_WORDS: [RegExp, string][] = [
  [/\p{Sc}/gu, 'amount'],
  [/%/g, 'percent'],
  [/#/g, 'number'],
  [/\+/g, 'plus'],
];

/** `Discount $` and `Discount %` both fold to `discount`, and a digest does not say which is which. */
function suggestPlainNames({ namer, warnings }: Draft, added: readonly DraftColumn[]): void {
  const renames = added.flatMap(({ name, sources: [source = ''] }) => {
    const spelt = SYMBOL_WORDS.reduce((text, [symbol, word]) => text.replace(symbol, ` ${word} `), source);
    return spelt !== source && name === namer.distinct(source) ? [[source, fold(spelt)] as const] : [];
  });
  if (renames.length === 0) return;
  const flags = flagsOf({ rename: Object.fromEntries(renames) });
  warnings.add(`Some names differ only by a symbol, so their columns get a suffix. For plainer names: ${flags}`);
}

function warnOfUnusedFormats({ input: { settings, parts }, columns, warnings }: Draft): void {
  if (!settings.parse_as || parts.length === 0 || parts.some(({ provenance }) => provenance?.isBackfill)) return;
  const names = [...namesOf(columns), ...parts.flatMap(({ fields }) => namesOf(fields))];
  const folded = new Set(names.map(fold));
  for (const name of settings.parse_as.keys())
    if (!folded.has(fold(name))) warnings.add(`parse_as names ${name}, which is no column.${didYouMean(name, names)}`);
}

function changesOf(draft: Draft, retypes: Change[], added: readonly DraftColumn[]): Change[] {
  if (!draft.isCreating) {
    return [
      ...retypes,
      ...added.map(({ column }): Change => ({ kind: 'add', column: { ...column, required: false } })),
    ];
  }
  const { table, links, parts } = draft.input;
  const hasData = added.some(({ isOwn }) => !isOwn) || (links && parts.length > 0);
  return hasData ? [{ kind: table ? 'replace' : 'create' }] : [];
}
