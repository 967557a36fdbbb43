import type { TypedName } from '../../core/batch/rows';
import { DriftloadError } from '../../core/errors';
import { Namer } from '../../core/names';
import type { Problem } from '../../core/refusal';
import type { SelectedPart } from '../../core/source/source';
import type { RemoteFiles } from '../../core/target/remote-files';
import { settleFormats } from '../../plan/formats';
import type { Plan } from '../../plan/plan';
import type { PartProfile } from '../../plan/profile/profiler';
import type { Engine, Load } from '../context';
import type { PlannedLoad } from '../plan/plan-files';
import type { Extra } from '../write/layout';
import type { StagingTable } from '../write/staging-table';
import type { LoadStatistics } from '../write/statistics';
import { type CheckedRows, checkedRowsOf } from './checked-rows';
import { settleFileFormats } from './formats';
import { JudgedRows } from './judged-rows';
import { examine, profileOf } from './profiles';
import { land, partOf, type RawRecords } from './raw-records';
import { cannotWorkRemotely } from './remote-part';

/** Has the target copy the files into a temporary table, and does both of the load's readings there, in SQL. */
export class PushdownEngine implements Engine {
  #raw: RawRecords | undefined;

  constructor(private readonly remote: RemoteFiles) {}

  async profile(load: Load, parts: readonly SelectedPart[]): Promise<Map<SelectedPart, PartProfile | Problem>> {
    const { remote } = this;
    // The target would copy the records whole before anything could be taken out of them.
    if (load.choice.isActive) throw cannotWorkRemotely("select, exclude or mask, whether given or the table's own,");
    const faults = await settleFileFormats(remote, parts.map(partOf), load.settings);
    const sound = () => parts.filter((selected) => !faults.has(partOf(selected)));
    const raw = (this.#raw = await land(load, remote, sound(), faults));
    await examine(load, raw, sound());
    return new Map(parts.map((selected) => [selected, faults.get(partOf(selected)) ?? profileOf(load, selected)]));
  }

  async check(load: Load, planned: PlannedLoad, statistics: LoadStatistics): Promise<void> {
    await this.#judge(load, planned, statistics);
  }

  async stage(load: Load, planned: PlannedLoad, statistics: LoadStatistics, staging: StagingTable): Promise<void> {
    const { session, dialect, operation, transaction } = load;
    const groups = await this.#judge(load, planned, statistics);
    await staging.create();
    for (const group of statistics.isRefused ? [] : groups) {
      const { rows, isRejected, stored } = group;
      const shape = staging.layout.shapeOfPart(rows.plan);
      const accepted = rows.inputs.reduce((sum, input) => sum + partOf(input).rows, -group.rejected);
      shape.rows += accepted;
      const values = [
        ...rows.slots.map(({ result }) => result),
        ...staging.layout.extras.map((extra) => extraValue(load, planned.plan, extra, group, staging)),
      ];
      const select = `SELECT ${values.join(', ')} FROM ${rows.from} WHERE NOT ${isRejected}`;
      const staged = await session.execute(`INSERT INTO ${staging.sql} (${dialect.nameList(shape.written)}) ${select}`);
      if (staged !== accepted)
        throw new DriftloadError('sql', `The target kept ${staged} of the ${accepted} rows that it had checked.`);
      if (group.rejected === 0 || transaction.isDry) continue;
      const quarantined = await statistics.quarantine.addFrom(
        `SELECT place, ${dialect.text(operation.id)}, file_source, file_path, line, ${stored.record}, ${stored.context},
         ${group.reason} FROM ${rows.from} WHERE ${isRejected}`,
      );
      if (quarantined !== group.rejected) throw transaction.miscount(quarantined, group.rejected);
    }
  }

  async #judge(load: Load, planned: PlannedLoad, statistics: LoadStatistics): Promise<JudgedRows[]> {
    const { plan, parts } = planned;
    const groups = checkedRowsOf(load, this.#raw!, planned).map((rows) => new JudgedRows(load, rows, plan.key));
    parts.forEach((selected, i) => statistics.partPlans.set(selected, plan.parts[i]!));
    for (const group of groups) await group.count(statistics);
    if (!statistics.isRefused) statistics.quarantined = groups.reduce((sum, { rejected }) => sum + rejected, 0);
    return groups;
  }
}

function extraValue(load: Load, { own, columns }: Plan, extra: Extra, group: JudgedRows, staging: StagingTable) {
  const { dialect } = load;
  const { column } = extra;
  if (column === own.rescued)
    return column.type.kind === 'json' ? group.rescuedObject : dialect.jsonText(group.rescuedObject);
  if (column === own.sourceFile) return 'file_source';
  const bookkeeping = {
    [staging.column('row')]: 'place',
    [staging.column('part')]: 'file_input',
    [staging.column('file_number')]: 'file_input',
    [staging.column('line')]: 'line',
    [staging.column('file')]: 'file_path',
    [staging.column('source')]: 'file_source',
    [staging.column('kept')]: group.keptAmong(columns),
    [staging.column('record')]: group.stored.record,
    [staging.column('context')]: group.stored.context,
  }[dialect.quote(column.name)];
  if (bookkeeping) return bookkeeping;
  if (!('ofPart' in extra)) return ruleField(load, column, group.rows);
  // The others are the same for the whole load.
  const value = extra.ofPart(group.rows.inputs[0]!, staging.layout.shapeOfPart(group.rows.plan).id);
  return value === null ? 'NULL' : dialect.safeCast(dialect.text(value), column.type);
}

/** A field that a predicate names and the table does not take. */
function ruleField({ dialect, settings, conventions }: Load, { name, type }: TypedName, rows: CheckedRows): string {
  const namer = new Namer(dialect.capabilities, settings.column_names);
  const field = rows.plan.extra.find((candidate) => namer.preferred(candidate.name) === name);
  const cell = field && rows.cells.get(field.name);
  if (!cell) return 'NULL';
  const [format] = settleFormats(name, [{ field }], {}, settings);
  const { resultOf, prepared, isNullWord } = rows.cast(cell, type, { ...conventions, ...format! });
  return resultOf(prepared, isNullWord);
}
