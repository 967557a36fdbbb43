import { setImmediate as nextTurn } from 'node:timers/promises';
import type { BadRecord, Batch } from '../core/batch/batch';
import type { Rows } from '../core/batch/rows';
import type { ReadingProgress } from '../core/call';
import { DriftloadError } from '../core/errors';
import { grouped } from '../core/grouping';
import { forColumn, snake, squeezed } from '../core/names';
import type { Settings } from '../core/options/loading';
import type { Provenance } from '../core/provenance';
import { type Problem, problemOfError } from '../core/refusal';
import type { SelectedPart } from '../core/source/source';
import { formatCount } from '../core/wording';
import { isAmbiguous } from '../plan/formats';
import { candidatesIn } from '../plan/matching';
import { mapsByOrder, policyOf } from '../plan/policy';
import { absentField, hasSemicolons, type PartProfile, Profiler } from '../plan/profile/profiler';
import { readPart } from '../read/records';
import type { Engine, Load } from './context';
import type { PlannedLoad } from './plan/plan-files';
import { BadValueHandler } from './write/bad-values';
import { Conformer } from './write/conformer';
import { Layout } from './write/layout';
import type { LoadStatistics } from './write/statistics';

/** Often enough for signals and sockets to be served, and seldom enough to cost nothing. */
const TURN_MS = 2;
/** A refusal counts the bad records of a part up to here. */
const MOST_REFUSED_RECORDS = 100_000;

/** The loader reads the values itself. */
export const LOCAL_ENGINE: Engine = {
  async profile(load, parts) {
    const read = readerOf(load, 'examining', parts);
    const ofOwnParts = typedFieldTest(load);
    const readRecords = readerOf({ ...load, settings: { ...load.settings, landing: 'typed' } }, 'examining', parts);

    async function profileOf(selected: SelectedPart): Promise<PartProfile> {
      const { provenance, afterLine } = selected;
      const needsAll = provenance?.isBackfill || afterLine > 0;
      const mayBeTyped = needsAll ? undefined : provenance ? typedFieldTest(load, provenance) : ofOwnParts;
      const profile = await profilePart(load, read, selected, mayBeTyped);
      if (afterLine > 0 && load.settings.landing === 'variant')
        profile.recordFields = (await profilePart(load, readRecords, { ...selected, weight: 0 })).fields;
      // A key that only other records of their file had is NULL in these, and not missing.
      for (const name of provenance?.isBackfill ? provenance.fields.keys() : [])
        if (!profile.fields.some((field) => field.name === name)) profile.fields.push(absentField(name));
      return profile;
    }

    const profiles = new Map<SelectedPart, PartProfile | Problem>();
    for (const selected of parts) {
      profiles.set(selected, await profileOf(selected).catch(problemOfError));
      if ('code' in profiles.get(selected)! && load.settings.on_bad_file === 'error') break;
    }
    return profiles;
  },

  async check(load, planned, statistics) {
    for await (const _ of conformedRows(load, planned, statistics, new Layout([]), 'examining'));
  },

  stage: (load, planned, statistics, staging) =>
    staging.create(conformedRows(load, planned, statistics, staging.layout)),
};

/** A tail whose values leave a format open gets the evidence of its whole file. */
async function profilePart(
  load: Load,
  read: (selected: SelectedPart) => AsyncIterable<Batch>,
  selected: SelectedPart,
  mayBeTyped = (_field: string) => true,
): Promise<PartProfile> {
  const profiler = new Profiler(selected.part.name, load.conventions, mayBeTyped, selected.provenance);
  for await (const batch of read(selected)) profiler.add(batch);
  const { profile } = profiler;
  profile.hasSemicolons = hasSemicolons(selected.part);
  if (selected.afterLine > 0 && profile.fields.some(({ values }) => isAmbiguous(values))) {
    const { fields } = await profilePart(load, read, { ...selected, afterLine: 0, weight: 0 });
    for (const field of profile.fields) field.ofWholeFile = fields.find(({ name }) => name === field.name)?.values;
  }
  return profile;
}

/**
 * Holds every value to the plan, and yields the rows that are to be stored. After the first refused value it yields
 * no more, but reads on, so that the refusal can count them all.
 */
export async function* conformedRows(
  load: Load,
  { parts, plan, onePass }: PlannedLoad,
  statistics: LoadStatistics,
  layout: Layout,
  phase: ReadingProgress['phase'] = 'writing',
): AsyncIterable<Rows> {
  const read = readerOf(load, phase, parts);
  const handler = new BadValueHandler(statistics);
  let conformer: Conformer | undefined;
  try {
    for (const [i, selected] of parts.entries()) {
      for await (const batch of read(selected)) {
        if (onePass && batch.rows === 0) {
          // It has no values to plan by, but may have records that could not be parsed.
          handler.open(selected, batch);
          handler.close();
          if (handler.hasMetDrift) return void (statistics.needsProfile = true);
          continue;
        }
        const partPlan = onePass ? onePass.planFor(selected, batch) : plan.parts[i];
        if (!partPlan) return void (statistics.needsProfile = true);
        statistics.partPlans.set(selected, partPlan);
        if (conformer?.plan !== partPlan) conformer = new Conformer(partPlan, statistics, layout, handler);
        const rows = conformer.conform(selected, batch);
        if (onePass && handler.hasMetDrift) return void (statistics.needsProfile = true);
        if (rows.count > 0 && !statistics.isRefused) yield rows;
      }
    }
  } catch (thrown) {
    statistics.fileProblem = problemOfError(thrown);
    // A profile tells which file is at fault, and what else is wrong.
    statistics.needsProfile = onePass !== undefined;
  }
}

export const sourcesOf = ({ table }: Load): Set<string> =>
  new Set([...table.catalog.values()].flatMap((facts) => facts.sources));

/** For one reading of a load's parts, which shows its progress and can be interrupted. */
function readerOf(load: Load, phase: ReadingProgress['phase'], parts: readonly SelectedPart[]) {
  const { settings, request, transaction } = load;
  const total = parts.reduce((sum, { weight }) => sum + weight, 0) || 1;
  const sources = sourcesOf(load);
  let [done, rows, lastTurn] = [0, 0, performance.now()];
  return async function* (selected: SelectedPart): AsyncIterable<Batch> {
    const { part, weight } = selected;
    let firstBad: BadRecord | undefined;
    let bad = 0;
    for await (const batch of readPart(selected, load, sources)) {
      firstBad ??= batch.bad[0];
      bad += batch.bad.length;
      if (bad > MOST_REFUSED_RECORDS && settings.on_bad_row !== 'quarantine') throw tooManyBad(part.name, firstBad!);
      rows += batch.rows;
      request.hooks.on_progress?.({
        phase,
        file: part.name,
        rows,
        share: (done + weight * (part.progress ?? 0)) / total,
      });
      yield batch;
      if (performance.now() - lastTurn > TURN_MS) {
        await nextTurn();
        lastTurn = performance.now();
      }
      transaction.throwIfAborted();
    }
    done += weight;
  };
}

function tooManyBad(name: string, { line, reason }: BadRecord): DriftloadError {
  const more = `and at least ${formatCount(MOST_REFUSED_RECORDS)} more`;
  const fix = 'Check --format and --delimiter, or set --on-bad-row quarantine.';
  return new DriftloadError('bad_row', `${name}:${line} ${reason} (${more}). ${fix}`);
}

/** Whether a field could be bound for a column that is not text. It errs towards yes, which costs only time. */
function typedFieldTest(load: Load, provenance?: Provenance): (field: string) => boolean {
  const { table, contract } = load;
  const { settings } = provenance ?? load;
  const isSteered = (some: Settings) => mapsByOrder(some) || some.schema_hints || some.parse_as?.size;
  if (isSteered(settings) || isSteered(load.settings) || contract) return () => true;
  const columns = candidatesIn(table.live?.columns ?? [], table.catalog);
  const byName = grouped(columns, ({ name, sources }) => [name, ...sources].map(squeezed));
  // A rescued field gets its type only when it is promoted.
  const waits = table.live !== undefined && policyOf(settings).extraColumn === 'rescue';
  const answers = new Map<string, boolean>();
  return (field) => {
    if (!answers.has(field)) {
      const { column = field, parse_as } = provenance?.fields.get(field) ?? {};
      const names = [
        forColumn(settings.rename, [field, snake(field)]) ?? field,
        ...(provenance ? [field, column] : []),
      ];
      const isTyped = (name: string) => byName.get(squeezed(name))?.some(({ type }) => type.kind !== 'text') ?? waits;
      answers.set(field, parse_as !== undefined || names.some(isTyped));
    }
    return answers.get(field)!;
  };
}
