// Kinds of feed that the oracle need not know. Each says how a call must look for the oracle's rules to hold, and what
// driftload is told in addition. Its `hidden` columns are left out of the comparison.

const byId = (options) => ({ ...options, ...(options.key && { key: ['id'] }) });

export const FEEDS = {
  plain: {},
  /** Each record has the array `kids`, of the numbers from 1 to its `w`. */
  children: {
    style: { hasChildren: true },
    forOracle: byId,
    forLoader: (options, isNew) => ({
      ...options,
      ...((options.mode !== 'overwrite' || isNew) && { key: ['id'], child_tables: 'kids' }),
    }),
  },
  /** An event's position is its `ln`. */
  debezium: {
    style: { format: 'jsonl', layout: 'debezium' },
    hidden: ['_op', '_position', '_changed_at'],
    forOracle: ({ missing_rows: _rows, on_changed_file: _changed, ...options }) => ({
      ...options,
      ...{ mode: 'merge', key: ['id'], order_by: 'ln', missing_fields: 'keep' },
    }),
    forLoader: ({ order_by: _order, missing_fields: _fields, ...options }) => options,
  },
  /** Each snapshot is as of a later day. */
  dated: {
    style: { added: false },
    hidden: ['day'],
    // Elsewhere in a history a new day is a change, and the files of one day replace each other's versions.
    forOracle: ({ delete_when, ...options }, { isHistory }) =>
      isHistory
        ? { max_removed_share: 1, ...options, missing_rows: 'delete', latest_file: true }
        : { ...options, delete_when },
    forLoader: (options, _isNew, step) => ({
      ...options,
      constants: { day: new Date(Date.UTC(2024, 0, step)).toISOString().slice(0, 10) },
      ...(options.missing_rows && { as_of: 'day' }),
    }),
  },
};
