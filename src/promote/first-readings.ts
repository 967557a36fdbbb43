import { agreedReading, except, firstReadingIn, recalledFrom } from '../load/first-readings';
import type { Operation } from '../operation/operation';
import type { Recalled } from '../values/rules';

/** Tells how the rescued values of a file are to be read: as its load did, apart from the options that are given now. */
export async function firstReadings({ ledger }: Operation, given: object): Promise<(file: string) => Recalled> {
  const loads = (await ledger?.loads({ status: ['loaded', 'partial'] })) ?? [];
  const lastSweep = loads.findLastIndex(
    ({ command, options }) => command === 'promote' && !(JSON.parse(options!) as { columns?: [] }).columns?.length,
  );
  const readingsIn = (some: typeof loads, file: string) =>
    some.flatMap((load) => {
      const reading = load.rows_rescued ? firstReadingIn(load, file) : undefined;
      return reading ? [except(reading, given)] : [];
    });

  return (file) => {
    // All that a promotion of every field has left of the loads before it is what did not fit.
    const recent = readingsIn(loads.slice(lastSweep + 1), file);
    return recalledFrom(agreedReading(recent.length > 0 ? recent : readingsIn(loads, file).slice(-1), file));
  };
}
