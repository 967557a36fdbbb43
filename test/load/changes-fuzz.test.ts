import fc from 'fast-check';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { FUZZ_TIMEOUT, newTable, onTarget } from './fuzzing';
import { jsonl } from './support';

/** The source's log. A value of null is a deletion. */
const logs = fc
  .array(fc.tuple(fc.constantFrom(1, 2), fc.constantFrom('a', 'b', null)), { minLength: 1, maxLength: 8 })
  .map((changes) => [[1, 'a'], ...changes].map(([id, v], lsn) => ({ id, v, lsn })));
const cuts = fc.array(fc.boolean(), { minLength: 20, maxLength: 20 });

const eventOf = ({ id, v, lsn }) =>
  JSON.stringify({
    op: v ? 'u' : 'd',
    before: v ? null : { id },
    after: v && { id, v },
    source: { lsn, ts_ms: lsn * 1000 },
  });

/** As `id value from to`, with the times in seconds. */
function versionsOf(log) {
  const versions = [];
  for (const { id, v, lsn } of log) {
    const current = versions.find((version) => version.id === id && version.to === '');
    if (current && current.v !== v) current.to = lsn;
    if (v && current?.v !== v) versions.push({ id, v, from: lsn, to: '' });
  }
  return versions;
}

describeTargets('Random change events', (target) => {
  const db = useWarehouse(target);
  const texts = (rows) => rows.map((row) => Object.values(row).join(' ')).sort();

  async function loaded(changes, ends, options) {
    const table = newTable();
    let lot = [];
    for (const [i, change] of changes.entries()) {
      lot.push(eventOf(change));
      if (!ends[i] && i < changes.length - 1) continue;
      await db.load(table, jsonl(...lot), {
        mode: 'merge',
        key: 'id',
        unwrap: 'debezium',
        schema_evolution: 'add',
        ...options,
      });
      lot = [];
    }
    return db.rows(table);
  }
  const check = (property) => fc.assert(property, { ...onTarget(target), numRuns: 3 * onTarget(target).numRuns });

  test(
    'give the table of the source, in any order, twice over, and however they are cut into loads',
    async () => {
      const deliveries = logs.chain((log) =>
        fc.tuple(fc.constant(log), fc.shuffledSubarray([...log, ...log], { minLength: 2 * log.length })),
      );
      await check(
        fc.asyncProperty(deliveries, cuts, async ([log, shuffled], ends) => {
          const rows = (await loaded(shuffled, ends)).map(({ id, v }) => [id, v]);
          expect(texts(rows)).toEqual(texts(versionsOf(log).flatMap(({ id, v, to }) => (to === '' ? [[id, v]] : []))));
        }),
      );
    },
    FUZZ_TIMEOUT,
  );

  test(
    'give the history of the source, however they are cut into loads',
    async () => {
      const seconds = (time) => (time ? Date.parse(time) / 1000 : '');
      await check(
        fc.asyncProperty(logs, cuts, async (log, ends) => {
          const rows = await loaded(log, ends, { scd_type: 2, as_of: '_changed_at' });
          const versions = rows.map((row) => [row.id, row.v, seconds(row._valid_from), seconds(row._valid_to)]);
          expect(texts(versions)).toEqual(texts(versionsOf(log)));
        }),
      );
    },
    FUZZ_TIMEOUT,
  );
});
