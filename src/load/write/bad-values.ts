import type { Batch } from '../../core/batch/batch';
import { NULL_SPAN } from '../../core/batch/rows';
import type { SelectedPart } from '../../core/source/source';
import type { Column } from '../../core/target/dialect';
import { Cell } from '../../core/values/cell';
import { jsonOfCell } from '../../core/values/json';
import { rescuedKey, rescuedObject } from '../../core/values/rescued';
import type { Altered, CastError } from '../../core/values/rules';
import { decideBadRow, decideBadValue, type Finding, isReported, policyOf } from '../../plan/policy';
import { lineageOf } from '../../read/lists';
import { originalRecord } from '../../read/whole-records';
import { placeOf } from '../../state/child-tables';
import type { RowView } from './layout';
import type { LoadStatistics } from './statistics';

/** Carries out the policy for each value that does not land as it is, one batch at a time. */
export class BadValueHandler {
  /** Some value might have fared otherwise, had all the others been examined first. */
  hasMetDrift = false;
  #part!: SelectedPart;
  #batch!: Batch;
  /** The number of the record before the batch's first. */
  #before = 0;
  readonly #rescued = new Map<number, { members: string; from: Column[] }>();
  /** The reason for each row that is not to be written. */
  readonly #rejected = new Map<number, string>();

  constructor(private readonly statistics: LoadStatistics) {}

  open(part: SelectedPart, batch: Batch): void {
    const { statistics } = this;
    [this.#part, this.#batch, this.#before] = [part, batch, statistics.read];
    this.#rescued.clear();
    this.#rejected.clear();
    statistics.count(part, batch.rows + batch.bad.length);
    statistics.addNotices(part, batch.notices);
  }

  altered({ name }: Column, field: number, row: number, { kind, action, detail }: Altered): void {
    const { settings } = this.statistics.load;
    this.hasMetDrift ||= kind === 'excess_precision' && policyOf(settings).widens;
    if (isReported(settings, { kind })) this.#add({ event: { kind, column: name, action, detail } }, field, row);
  }

  /** @param isSecondValue another field of the record has filled the column */
  badValue(column: Column, field: number | undefined, row: number, error: CastError, isSecondValue = false): void {
    this.hasMetDrift = true;
    const judged = isSecondValue ? { ...column, required: false } : column;
    const decision = decideBadValue(this.statistics.load.settings, judged, error, this.statistics.plan.key);
    const { kind, action, detail = '' } = decision.event;
    if (kind === 'bad_value' || !this.#rejected.has(row)) this.#add(decision, field, row);
    if (action === 'rescued') this.rescue(field!, row, isSecondValue ? undefined : column);
    if (action === 'rescued' || action === 'nulled') return;
    this.#reject(row, kind === 'bad_row' ? detail : `${column.name} ${detail}`);
  }

  #reject(row: number, reason: string): void {
    const earlier = this.#rejected.get(row);
    this.#rejected.set(row, earlier ? `${earlier}; ${reason}` : reason);
  }

  rescue(field: number, row: number, from?: Column): void {
    const batch = this.#batch;
    const kind = batch.kind(field, row);
    if (kind <= Cell.Null) return;
    if (!this.#rescued.has(row)) this.#rescued.set(row, { members: '', from: [] });
    const rescued = this.#rescued.get(row)!;
    const key = JSON.stringify(rescuedKey(batch.fields[field]!.name));
    rescued.members += `${key}:${jsonOfCell(kind, batch.text(field, row))},`;
    if (!from) return;
    rescued.from.push(from);
    this.statistics.rescuedFrom.add(from.name);
  }

  watchPaths(column: Column, spans: Int32Array, first: number, stride: number): void {
    const batch = this.#batch;
    const watch = this.statistics.watch(column.name);
    for (let row = 0, at = first; row < batch.rows; row++, at += stride) {
      if (spans[at] !== NULL_SPAN)
        watch.observe(batch.arena.bytes, spans[at]!, spans[at + 1]!, this.#part.part, batch.lines[row]!);
    }
  }

  rescuedRows(): Iterable<number> {
    return this.#rescued.keys();
  }

  view(row: number): RowView {
    const [selected, batch, rescued] = [this.#part, this.#batch, this.#rescued.get(row)];
    const origin = rescued && { load_id: this.statistics.load.operation.id, input: selected.number };
    const object = rescued && rescuedObject(rescued.members, selected.part.name, batch.lines[row]!, origin!);
    return { selected, batch, row, number: this.#before + row + 1, rescued: object, rescuedFrom: rescued?.from };
  }

  /** Quarantines what has to be, and returns the rows that are not to be written. */
  close(): ReadonlyMap<number, string> {
    const { statistics } = this;
    const [selected, batch] = [this.#part, this.#batch];
    const { settings, choice, child } = statistics.load;
    for (let row = 0; !child && statistics.badRecords.size > 0 && row < batch.rows; row++) {
      const reason = statistics.badRecords.get(lineageOf(batch, row)[0]!);
      if (reason) this.#reject(row, reason);
    }
    for (const { line, reason, text } of batch.bad)
      statistics.add(selected, decideBadRow(settings, reason), line, choice.isActive ? undefined : text);
    for (const row of this.#rescued.keys()) if (!this.#rejected.has(row)) statistics.rescued++;
    this.hasMetDrift ||= statistics.isRefused;
    if (statistics.isRefused) return this.#rejected;

    for (const [row, reason] of this.#rejected) {
      const lineage = child && lineageOf(batch, row);
      if (lineage) statistics.badRecords.set(lineage[0]!, `${placeOf(child, lineage)}: ${reason}`);
      else
        statistics.quarantine.add(selected, this.#before + row + 1, {
          ...originalRecord(selected.part, batch, row),
          reason,
        });
    }
    batch.bad.forEach((record, i) => statistics.quarantine.add(selected, this.#before + batch.rows + i + 1, record));
    statistics.quarantined += this.#rejected.size + batch.bad.length;
    return this.#rejected;
  }

  #add(finding: Finding, field: number | undefined, row: number): void {
    const batch = this.#batch;
    const sample = field === undefined || batch.kind(field, row) <= Cell.Null ? undefined : batch.text(field, row);
    this.statistics.add(this.#part, finding, batch.lines[row]!, sample);
  }
}
