import { randomUUID } from 'node:crypto';
import { connect } from '../../src';

// A year of nightly loads. Making 14,600 of them would take minutes, so their ledger entries are generated.

const DAY_MS = 86_400_000;
const NIGHTS = 365;
const SUBJECTS = 'orders invoices customers shipments returns stock prices sensors tickets clicks'.split(' ');
const OPTIONS = { schema_evolution: 'rescue', expect_or_quarantine: 'positive: quantity > 0' };
const BASE = { id: 'bigint', placed_on: 'date', quantity: 'bigint', total: 'bigint', zip: 'bigint', fax: 'text' };
const ROW = { id: 1, placed_on: '2025-01-01', quantity: 1, total: 1, zip: 10115, fax: 'x' };

export const FEEDS = ['', '_eu', '_us', '_apac'].flatMap((region) => SUBJECTS.map((subject) => subject + region));

/** From 0 to 1, and the same for the same numbers. */
const noise = (a, b) => Math.abs(Math.sin(a * 127.1 + b * 311.7) * 43758.5453) % 1;
const drift = (kind, action, column_name, value_count, detail = null, samples = []) => ({
  kind,
  action,
  column_name,
  value_count,
  detail,
  samples: JSON.stringify(samples),
});

/** Each changes the night's load, and the columns. */
const STORIES = {
  orders(night, load, columns) {
    if (night === 48) addColumn(load, columns, 'discount_code', 'text');
    if (night === 131) {
      columns.total = 'decimal(38,6)';
      load.drift.push(drift('type_change', 'widened', 'total', 90, 'bigint → decimal(38,6)'));
    }
    if (night === 170) addColumn(load, columns, 'channel', 'text');
    if (night >= 205) load.drift.push(drift('missing_column', 'defaulted', 'fax', load.rows));
    if (night >= 250 && night < 272) load.drift.push(drift('missing_column', 'defaulted', 'channel', load.rows));
    if (night === 96 || night === 97) load.error = 'schema_mismatch';
    if (night >= 335) {
      load.drift.push(drift('new_column', 'rescued', 'Gift Wrap', (load.rescued = 40), null, ['yes', 'no']));
    }
    if (night >= 358) load.drift.push(drift('bad_value', 'rescued', 'zip', 4, 'is not a number', ['SW1A 1AA']));
    if (night >= 362) load.quarantined = 4;
  },
  invoices_eu(night, load) {
    if (night < NIGHTS - 2) return;
    load.error = 'schema_mismatch';
    load.drift.push(drift('new_column', 'refused', 'VAT Rate', load.rows, null, ['0.19']));
  },
  stock_us: (night, load) => Object.assign(load, { isSkipped: night > NIGHTS - 6, options: { max_staleness: '26h' } }),
  customers: (night, load, columns) => night === NIGHTS - 1 && addColumn(load, columns, 'loyalty_tier', 'text'),
  sensors(night, load, columns) {
    if (night === 0) for (let i = 0; i < 300; i++) columns[`probe_${i}`] = 'double';
    if (night % 9 === 8) addColumn(load, columns, `probe_${300 + night}`, 'double');
    if (night % 7 > 4) load.drift.push(drift('missing_column', 'defaulted', 'probe_7', load.rows));
  },
};

function addColumn(load, columns, name, type) {
  columns[name] = type;
  load.drift.push(drift('new_column', 'added', name, load.rows, type));
}

function* nightsOf(table, seed) {
  const columns = { ...BASE };
  const usual = 400 + noise(seed, 1) ** 3 * 90_000;
  let [before, sequence] = ['', 0];
  for (let night = 0; night < NIGHTS; night++) {
    const season = (night % 7 > 4 ? 0.62 : 1) * (0.7 + night / 900 + noise(seed, night) * 0.16);
    const load = { rows: Math.round(usual * season), rescued: 0, quarantined: 0, drift: [], options: {} };
    STORIES[table]?.(night, load, columns);
    if (load.isSkipped) continue;
    const outline = JSON.stringify(Object.entries(columns).map(([name, type]) => ({ name, type })));
    const time = new Date(Date.now() - (NIGHTS - night - 0.8) * DAY_MS);
    const key = { load_id: randomUUID(), table_schema: 'main', table_name: table };
    const entry = {
      ...key,
      sequence: load.error ? null : ++sequence,
      command: 'load',
      mode: 'append',
      status: load.error ? 'refused' : 'loaded',
      started_at: time,
      finished_at: time,
      rows_read: load.rows,
      rows_loaded: load.error ? 0 : load.rows - load.quarantined,
      rows_rescued: load.rescued,
      rows_quarantined: load.quarantined,
      rows_dropped: 0,
      rows_deduplicated: 0,
      error_code: load.error ?? null,
      error_message: load.error
        ? `${table}: refused, nothing was loaded\n  drops/${table}.csv has 1 column that the table lacks: VAT Rate\n` +
          'Let the table grow:  --schema-evolution widen\nKeep them aside:     --schema-evolution rescue'
        : null,
      options: JSON.stringify(load.options),
      details: `{"statements":[],"warnings":[]${outline === before ? '' : `,"columns":${outline}`}}`,
    };
    before = outline;
    yield { entry, drift: load.drift.map((event) => ({ ...key, seen_at: time, ...event })) };
  }
}

export async function warehouseAfterAYear() {
  const warehouse = await connect('memory:');
  const many = (count, row) => Array.from({ length: count }, (_, i) => ({ ...ROW, ...row(i) }));
  await warehouse.load('orders', [ROW], OPTIONS);
  await warehouse.load(
    'orders',
    [
      ...many(1200, (i) => ({
        'Gift Wrap': i % 3 ? 'no' : 'yes',
        ...(i < 28 && { zip: i % 2 ? 'EC1V 9BD' : 'SW1A 1AA' }),
      })),
      ...many(12, (i) => ({ id: 90_412 + i, quantity: -2 })),
    ].map(({ id, quantity, ...rest }) => (quantity < 0 ? { id, quantity } : { id, quantity, ...rest })),
    OPTIONS,
  );
  for (const table of FEEDS.slice(1)) await warehouse.query(`CREATE TABLE ${table} (id BIGINT)`);

  const nights = FEEDS.flatMap((table, seed) => [...nightsOf(table, seed)]);
  const overwrite = { mode: 'overwrite', ledger: false, column_mismatch_behavior: 'ignore' };
  const entries = nights.map(({ entry }) => entry);
  await warehouse.load('_driftload_loads', entries, overwrite);
  const events = nights.flatMap((night) => night.drift);
  await warehouse.load('_driftload_drift', events, overwrite);
  return warehouse;
}
