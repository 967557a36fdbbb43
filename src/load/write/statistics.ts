import type { Notice } from '../../core/batch/batch';
import type { Catalog } from '../../core/catalog';
import { DriftLog } from '../../core/drift-log';
import type { Fix, Problem } from '../../core/refusal';
import type { Drift } from '../../core/report';
import type { SelectedPart } from '../../core/source/source';
import { formatCount } from '../../core/wording';
import type { PartPlan, Plan } from '../../plan/plan';
import type { Finding } from '../../plan/policy';
import type { Load } from '../context';
import { guessesOf, guessProblems } from '../guesses';
import { Quarantine } from '../quarantine/quarantine';
import type { RowSpool } from '../../core/batch/rows';
import { BIGINT } from '../../core/values/types';
import { PathWatch } from './path-watch';
import type { Note } from './row-notes';

const NOTICE_ACTIONS = {
  short_row: 'nulled',
  blank_line: 'skipped',
  skipped_line: 'skipped',
  error_cell: 'noted',
  unstorable_character: 'escaped',
  converted_value: 'converted',
  null_word: 'nulled',
  excluded_value: 'dropped',
  masked_value: 'converted',
} as const;

const MAX_READER_WARNINGS = 20;

/** What one reading of all the values has turned up. */
export class LoadStatistics {
  readonly drift: DriftLog;
  readonly quarantine: Quarantine;
  read = 0;
  rescued = 0;
  quarantined = 0;
  /** One pass has met something that only a look at all the values can judge, and has stopped. */
  needsProfile = false;
  /** A file that could be examined has since become unreadable. */
  fileProblem: Problem | undefined;
  /** The plan that each part followed. */
  readonly partPlans = new Map<SelectedPart, PartPlan>();
  /** The columns that lost a value to the rescued column. */
  readonly rescuedFrom = new Set<string>();
  /** For a merge: the columns whose field some record lacks, and the notes that some record has. */
  readonly absentFrom = new Set<string>();
  readonly noted = new Set<keyof Note>();
  /** The key of each quarantined record that has one, and its file, where the mode needs them. */
  readonly rejectedKeys: RowSpool | undefined;
  /** The records that a bad row of a child table takes to quarantine, and why. See `lineageOf`. */
  readonly badRecords = new Map<number, string>();
  readonly #records = new Map<SelectedPart, number>();
  readonly #refused = new Map<SelectedPart, DriftLog>();
  readonly #fixes = new Map<Drift, readonly Fix[]>();
  readonly #warnings = new Set<string>();
  readonly #watches = new Map<string, PathWatch>();

  constructor(
    readonly load: Load,
    readonly plan: Plan,
  ) {
    this.drift = new DriftLog(load.settings.samples);
    const key = load.mode.isWholePerKey ? plan.key?.columns : undefined;
    this.rejectedKeys = key && load.transaction.spool([...key.map(({ type }) => type), BIGINT]);
    this.quarantine = new Quarantine(load.transaction, load.table.name);
  }

  get isRefused(): boolean {
    return this.#refused.size > 0;
  }

  count(part: SelectedPart, records: number): void {
    this.read += records;
    this.#records.set(part, this.recordsOf([part]) + records);
  }

  recordsOf(parts: readonly SelectedPart[]): number {
    return parts.reduce((sum, part) => sum + (this.#records.get(part) ?? 0), 0);
  }

  add(part: SelectedPart, { event, fixes = [] }: Finding, line: number, sample?: string, count = 1): void {
    const logs = [this.drift];
    if (event.action === 'refused') {
      if (!this.#refused.has(part)) this.#refused.set(part, new DriftLog(this.load.settings.samples));
      logs.push(this.#refused.get(part)!);
    }
    const samples = sample === undefined ? [] : [sample];
    for (const log of logs) this.#fixes.set(log.add({ ...event, line, file: part.part.name }, count, samples), fixes);
  }

  addNotices(part: SelectedPart, notices: readonly Notice[]): void {
    // There may be one for every line, so those about a whole line are first added up.
    const counts = new Map<Notice['kind'], number>();
    for (const { kind, field, count = 1 } of notices) {
      if (field === undefined) counts.set(kind, (counts.get(kind) ?? 0) + count);
    }
    for (const notice of notices) {
      const count = notice.field === undefined ? counts.get(notice.kind)! : (notice.count ?? 1);
      if (count === 0) continue;
      this.#addNotice(part, notice, count);
      if (notice.field === undefined) counts.set(notice.kind, 0);
    }
  }

  #addNotice(part: SelectedPart, { kind, line, field, sample }: Notice, count: number): void {
    if (kind === 'other_than_folder')
      this.#warnings.add(
        `${part.part.name}:${line} has another ${field} than its folder, its path or a constant. The file's own value is loaded.`,
      );
    else this.add(part, { event: { kind, column: field ?? null, action: NOTICE_ACTIONS[kind] } }, line, sample, count);
  }

  /** The reasons to refuse the load. */
  problems(): Problem[] {
    if (this.fileProblem) return [this.fileProblem];
    const refused = this.drift.entries.filter(({ action }) => action === 'refused');
    const guesses = guessProblems(this.load.settings, guessesOf(this.load, [...this.#records.keys()], this.plan));
    return [...this.plan.problems, ...refused.map((entry) => this.#problemOf(entry)), ...guesses];
  }

  /** For each part that has one, its first refused value or record. */
  problemsByPart(): Map<SelectedPart, Problem> {
    return new Map([...this.#refused].map(([part, { entries }]) => [part, this.#problemOf(entries[0]!)]));
  }

  /** Of how the parts were read. */
  warnings(parts: readonly SelectedPart[]): string[] {
    const all = [...new Set([...parts.flatMap(({ part }) => [...(part.warnings ?? [])]), ...this.#warnings])];
    const more = all.splice(MAX_READER_WARNINGS).length;
    return more > 0 ? [...all, `There are ${more} more warnings of how files were read.`] : all;
  }

  watch(column: string): PathWatch {
    if (!this.#watches.has(column)) this.#watches.set(column, new PathWatch(column, this.plan.catalog, this.drift));
    return this.#watches.get(column)!;
  }

  /** Adds the paths seen in json columns. */
  withPaths(catalog: Catalog): Catalog {
    const completed = new Map(catalog);
    for (const [column, { paths }] of this.#watches) {
      if (paths.kinds.length > 0) completed.set(column, { ...catalog.get(column)!, paths });
    }
    return completed;
  }

  #problemOf(entry: Drift): Problem {
    const { column, count, samples, detail, file, line } = entry;
    const value = column === null ? '' : `${column}: ${samples[0] === undefined ? 'the value' : `"${samples[0]}"`} `;
    const more = count > 1 ? ` (and ${formatCount(count - 1)} more)` : '';
    const message = `${file}:${line} ${value}${detail}${more}`;
    return { code: column === null ? 'bad_row' : 'bad_value', message, part: file, fixes: this.#fixes.get(entry)! };
  }
}
