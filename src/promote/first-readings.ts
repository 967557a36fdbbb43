import { grouped } from '../grouping';
import { isDelivery } from '../history/entries';
import type { LedgerRow } from '../ledger/format';
import type { FirstReading, TableLedger } from '../ledger/table-ledger';
import {
  agreedReading,
  except,
  firstReadingsIn,
  readingOfLoad,
  recalledFrom,
  UNLESS_GIVEN,
} from '../load/first-readings';
import type { Operation } from '../operation/operation';
import type { Recalled } from '../values/rules';

type Loads = readonly LedgerRow<'loads'>[];

/** A reading, and where its load stands among the table's. */
type Placed = FirstReading & { place: number };

const ANY_FILE = '';

/** How values that have waited are to be read: as their load did, apart from the options that are given now. */
export class FirstReadings {
  /** All that a promotion of every field has left of the loads before it is what did not fit. */
  readonly #lastSweep: number;
  readonly #byFile: Map<string, Placed[]>;

  private constructor(
    private readonly ledger: TableLedger | undefined,
    private readonly loads: Loads,
    private readonly given: object,
  ) {
    const isSweep = ({ command, options }: Loads[number]) =>
      command === 'promote' && !(JSON.parse(options!) as { columns?: [] }).columns?.length;
    this.#lastSweep = loads.findLastIndex(isSweep);
    const readings = loads.flatMap((load, place) =>
      (load.rows_rescued ? firstReadingsIn(load) : []).map((reading) => ({ ...reading, place })),
    );
    this.#byFile = grouped(readings, ({ files }) => files ?? ANY_FILE);
  }

  static async of({ ledger }: Operation, given: object): Promise<FirstReadings> {
    return new FirstReadings(ledger, (await ledger?.loads({ status: ['loaded', 'partial'] })) ?? [], given);
  }

  /** For the values that were rescued from a file of this name. */
  ofFile(file: string): Recalled {
    const all = this.#readingsOf(file);
    const recent = all.filter(({ place }) => place > this.#lastSweep);
    return this.#agreed(
      (recent.length > 0 ? recent : all.slice(-1)).map(({ options }) => options),
      file,
    );
  }

  /** Orders files as they were loaded. */
  placeOf(file: string): number {
    return this.#readingsOf(file).at(-1)?.place ?? -1;
  }

  /** For the values of a column, which any load since its first may have brought. */
  async ofColumn(name: string): Promise<Recalled> {
    const drift = (await this.ledger?.drift({ column_name: name, action: ['added', 'promoted'] })) ?? [];
    const first = this.loads.findIndex((load) => drift.some(({ load_id }) => load_id === load.load_id));
    const since = this.loads.slice(Math.max(first, 0)).filter(isDelivery);
    return this.#agreed(
      since.map((load) => ({ ...UNLESS_GIVEN, ...readingOfLoad(load) })),
      name,
    );
  }

  #readingsOf(file: string): Placed[] {
    return this.#byFile.get(file) ?? this.#byFile.get(ANY_FILE) ?? [];
  }

  #agreed(readings: readonly FirstReading['options'][], what: string): Recalled {
    const agreed = agreedReading(
      readings.map((reading) => except(reading, this.given)),
      what,
    );
    return { ...recalledFrom(agreed), isOld: true };
  }
}
