import type { Settings } from '../../core/options/loading';
import type { DriftAction, DriftKind } from '../../core/report';
import type { ValueKind } from '../../core/target/remote-files';
import { Cell, CELL_NAMES } from '../../core/values/cell';
import { coerce } from '../../core/values/coerce';
import { rescuedKey } from '../../core/values/rescued';
import { type Altered, CastError } from '../../core/values/rules';
import { formatType } from '../../core/values/types';
import { isRequiredColumn, type MergeKey } from '../../plan/plan';
import { decideBadValue, type Finding, isReported } from '../../plan/policy';
import type { RecordContext } from '../../read/whole-records';
import type { Load } from '../context';
import { IS_NULL, IS_NULL_WORD } from '../write/conformer';
import type { LoadStatistics } from '../write/statistics';
import { type CheckedRows, portable, type RawCell, type Slot } from './checked-rows';
import { cellOf } from './profiles';
import { partOf } from './raw-records';
import { LONGEST_VALUE } from './sql-profile';

const anyOf = (conditions: readonly string[]) => (conditions.length > 0 ? `(${conditions.join(' OR ')})` : 'FALSE');
const when = (condition: string, value: string) => `CASE WHEN ${condition} THEN ${value} END`;

/** What becomes of the values of one column that meet a condition. */
interface Ruling {
  slot: Slot;
  condition: string;
  /** Its reason comes from the first such value. The action is the same for any. */
  findingOf(sample?: string, cell?: Cell): Finding;
}

function rulingsOf(slot: Slot, settings: Settings, key: MergeKey | undefined): Ruling[] {
  const { column, cell, rules, result, isBadValue, isNullWord } = slot;
  const outcomeOf = (sample?: string, kind = Cell.Untyped) =>
    sample === undefined ? undefined : coerce(sample, kind, column.type, rules);
  const altered = (kind: DriftKind, action: DriftAction, detail: string) => ({
    event: { kind, column: column.name, action, detail },
  });
  const onlyHere = `cannot be read exactly as ${formatType(column.type)} in a stage, though a load from a disk may read it`;
  const isRequired = isRequiredColumn(key, column);
  const kinds = [...cell.field.kinds];

  const rulings: [applies: unknown, condition: string, Ruling['findingOf']][] = [
    [
      true,
      isBadValue,
      (...first) => {
        const outcome = outcomeOf(...first);
        return decideBadValue(settings, column, outcome instanceof CastError ? outcome : new CastError(onlyHere), key);
      },
    ],
    [
      isRequired,
      `(${result} IS NULL AND NOT ${isBadValue})`,
      (sample) => decideBadValue(settings, column, sample === undefined ? IS_NULL : IS_NULL_WORD, key),
    ],
    [
      !isRequired && column.type.kind !== 'text' && kinds.includes('string'),
      isNullWord,
      () => altered('null_word', 'nulled', 'stands for NULL'),
    ],
    [
      column.type.kind === 'text' &&
        kinds.some((kind) => kind !== 'string') &&
        isReported(settings, { kind: 'converted_value' }),
      `(${result} IS NOT NULL AND ${cell.kind} <> 'string')`,
      (...first) => {
        const detail = (outcomeOf(...first) as Altered | undefined)?.detail ?? 'is stored as text';
        return altered('converted_value', 'converted', detail);
      },
    ],
  ];
  return rulings.flatMap(([applies, condition, findingOf]) => (applies ? { slot, condition, findingOf } : []));
}

/** Checked rows under the policy: what becomes of each, as SQL, and how often. */
export class JudgedRows {
  /** Whether a row is not to be written. */
  readonly isRejected: string;
  readonly isRescued: string;
  /** Known once they are counted. */
  rejected = 0;
  readonly #rulings: Ruling[];
  /** For those that some value has met. */
  readonly #findings = new Map<Ruling, Finding>();
  /** The fields that are rescued, and when. */
  readonly #rescues: { cell: RawCell; condition: string }[];

  constructor(
    private readonly load: Load,
    readonly rows: CheckedRows,
    key: MergeKey | undefined,
  ) {
    this.#rulings = rows.slots.flatMap((slot) => rulingsOf(slot, load.settings, key));
    const extra = [...rows.cells.values()].filter(({ field }) => rows.plan.routes.get(field.name)?.to === 'rescue');
    this.#rescues = [
      ...this.#that('rescued').map(({ slot, condition }) => ({ cell: slot.cell, condition })),
      ...extra.map((cell) => ({ cell, condition: `${cell.value} IS NOT NULL` })),
    ];
    this.isRescued = anyOf(this.#rescues.map(({ condition }) => condition));
    this.isRejected = anyOf(this.#that('quarantined', 'refused').map(({ condition }) => condition));
  }

  /** One query counts every ruling in every file, and brings back the first value of each. */
  async count(statistics: LoadStatistics): Promise<void> {
    const { sql } = this.rows.raw;
    const count = (condition: string) => `COUNT(${when(condition, '1')})`;
    const items = this.#rulings.flatMap(({ slot: { cell }, condition }) => {
      const sample = `${cell.kind} || ' ' || SUBSTR(${cell.text}, 1, ${LONGEST_VALUE})`;
      return [count(condition), `MIN(${when(condition, 'line')})`, sql.atGreatest(sample, when(condition, '-line'))];
    });
    const totals = ['COUNT(*)', count(this.isRejected), count(`${this.isRescued} AND NOT ${this.isRejected}`)];
    const { rows } = await this.load.session.query(
      `SELECT ${['file_id', ...totals, ...items].join(', ')} FROM ${this.rows.from} GROUP BY file_id ORDER BY file_id`,
    );

    const inputs = new Map(this.rows.inputs.map((input) => [String(partOf(input).id), input]));
    for (const [id, all, rejected, rescued, ...found] of rows) {
      const input = inputs.get(id!)!;
      statistics.count(input, Number(all));
      statistics.rescued += Number(rescued);
      this.rejected += Number(rejected);
      this.#rulings.forEach((ruling, i) => {
        const [times, line, first] = found.slice(3 * i, 3 * i + 3);
        if (Number(times) === 0) return;
        const [, kind = 'null', sample] = /^(\w+) (.*)$/s.exec(first ?? '') ?? [];
        const { cell, column } = ruling.slot;
        const finding =
          this.#findings.get(ruling) ?? ruling.findingOf(sample, cellOf(kind as ValueKind, cell.field.isUntyped));
        this.#findings.set(ruling, finding);
        statistics.add(input, finding, Number(line), sample, Number(times));
        if (finding.event.action === 'rescued') statistics.rescuedFrom.add(column.name);
      });
    }
  }

  /** NULL where nothing is rescued. */
  get rescuedObject(): string {
    const { sql } = this.rows.raw;
    const { dialect, operation } = this.load;
    const members = this.#rescues.map(
      ({ cell, condition }) => [rescuedKey(cell.field.name), when(condition, portable(sql, cell))] as const,
    );
    const trace = sql.objectOf([
      ['load_id', dialect.text(operation.id)],
      ['input', 'NULLIF(file_input, 0)'],
    ]);
    return when(
      this.isRescued,
      sql.objectOf([...members, ['_file_path', 'file_path'], ['_line', 'line'], ['_driftload', trace]]),
    );
  }

  /** The positions of the columns whose values were rescued, as `,2,5,`. */
  keptAmong(columns: readonly { name: string }[]): string {
    const marks = this.#found('rescued').map(({ slot, condition }) => {
      const position = columns.findIndex(({ name }) => name === slot.column.name);
      return `COALESCE(${when(condition, `'${position},'`)}, '')`;
    });
    return ["','", ...marks].join(' || ');
  }

  /** Why a row is quarantined. */
  get reason(): string {
    const { dialect } = this.load;
    const reasons = this.#found('quarantined').map((ruling) => {
      const { slot, condition } = ruling;
      const reason =
        condition === slot.isBadValue
          ? `does not fit ${dialect.typeName(slot.column.type)}`
          : this.#findings.get(ruling)!.event.detail;
      return `COALESCE(${when(condition, dialect.text(`; ${slot.column.name} ${reason}`))}, '')`;
    });
    return `SUBSTR(${reasons.join(' || ')}, 3)`;
  }

  /** A quarantined record, and what a replay needs to read it as it was. */
  get stored(): { record: string; context: string } {
    const { cells, record } = this.rows;
    const { dialect } = this.load;
    const kinds = [...cells.values()].flatMap(({ field }): [string, string][] => {
      const kind = field.isUntyped ? 'string' : (['temporal', 'binary'] as const).find((one) => field.kinds.has(one));
      return kind ? [[field.name, CELL_NAMES.get(cellOf(kind, field.isUntyped))!]] : [];
    });
    const start = JSON.stringify({ kinds, input: 0 } satisfies RecordContext).slice(0, -'0}'.length);
    return {
      record: dialect.jsonText(record),
      context: `${dialect.text(start)} || ${dialect.castToText('file_input')} || '}'`,
    };
  }

  #that(...actions: DriftAction[]): Ruling[] {
    return this.#rulings.filter(({ findingOf }) => actions.includes(findingOf().event.action));
  }

  /** Those that some value has met. */
  #found(action: DriftAction): Ruling[] {
    return this.#that(action).filter((ruling) => this.#findings.has(ruling));
  }
}
