// The rule of SCD type 2 for one key. It knows no SQL.
import type { TextRow } from '../../core/batch/rows';
import type { MergeCounts } from '../../core/report';
import type { Instant } from './instants';
import { later } from './instants';

export interface Version {
  /** In the order of the table's columns. */
  values: TextRow;
  from: Instant | null;
  to: Instant | null;
  /** It ended because its key did. */
  isDeleted?: boolean;
}

/** A row of the input, or with no `valuesOver` a deletion. */
export interface Change {
  /** Its `as_of`, if there is one. */
  time: Instant | undefined;
  /** What dates it otherwise: the time of its snapshot, or of the load of its file. */
  fileTime: Instant;
  valuesOver?(current: TextRow | undefined): TextRow;
}

export interface VersionRules {
  areSame(a: TextRow, b: TextRow): boolean;
  /** The current values, with what an unchanged row tells of its order. */
  seenAgain(current: TextRow, again: TextRow): TextRow;
}

export type VersionCounts = Required<MergeCounts> & { replaced: number };

export class VersionChain {
  /** Oldest first. It starts with the latest stored version, unless a change of the same time has replaced that. */
  readonly versions: Version[];
  readonly #wasCurrent: boolean;

  constructor(
    private readonly stored: Version | undefined,
    private readonly rules: VersionRules,
    private readonly counts: VersionCounts,
  ) {
    this.versions = stored ? [stored] : [];
    this.#wasCurrent = stored?.to === null;
  }

  add(change: Change): void {
    const { rules, counts, versions } = this;
    const latest = versions.at(-1);
    const current = latest?.to === null ? latest : undefined;
    const floor = latest?.to ?? latest?.from ?? '';

    const values = change.valuesOver?.(current?.values);
    if (!values && !current) return;
    if (values && current && rules.areSame(current.values, values)) {
      current.values = rules.seenAgain(current.values, values);
      return void counts.unchanged++;
    }

    const time = this.#timeOf(change, floor);
    // A stored version that is deleted at its own time stays, with an empty period, so that its row is not lost.
    const isReplaced = current?.from === time && (values !== undefined || current !== this.stored);
    if (current) Object.assign(current, { to: time, isDeleted: !values });
    if (isReplaced) versions.pop();
    if (!values) return void counts.deleted++;
    if (this.#reopen(values, time)) return;
    if (isReplaced && current !== this.stored) counts.replaced++;
    else counts[current ? 'updated' : 'inserted']++;
    versions.push({ values, from: time, to: null });
  }

  /** Changes of one time that lead back to where they started make no version. */
  #reopen(values: TextRow, time: Instant): boolean {
    const { rules, counts } = this;
    const previous = this.versions.at(-1);
    const wasClosed = previous === this.stored && !this.#wasCurrent;
    if (wasClosed || previous?.to !== time || !rules.areSame(previous.values, values)) return false;
    counts[previous.isDeleted ? 'deleted' : 'updated']--;
    counts.replaced++;
    counts.unchanged++;
    Object.assign(previous, { to: null, isDeleted: false, values: rules.seenAgain(previous.values, values) });
    return true;
  }

  /** Never before the versions that there are, so that none overlap. */
  #timeOf({ time, fileTime }: Change, floor: Instant): Instant {
    if (time !== undefined) return [time, fileTime].find((it) => it > floor) ?? floor;
    // Without dates, a stored version is never replaced, even if a clock has gone back.
    const isStored = this.versions.at(-1) === this.stored && (!this.#wasCurrent || this.stored!.to === null);
    return fileTime > floor ? fileTime : isStored ? later(floor, 1) : floor;
  }
}
