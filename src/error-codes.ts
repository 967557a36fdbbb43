export const EXIT = { done: 0, failure: 1, usage: 2, refused: 3, partial: 4 } as const;

/** Every error code, with the exit code it gives. */
export const ERROR_CODES = {
  usage: EXIT.usage,
  missing_driver: EXIT.usage,

  schema_mismatch: EXIT.refused,
  bad_value: EXIT.refused,
  bad_row: EXIT.refused,
  bad_file: EXIT.refused,
  limit_exceeded: EXIT.refused,
  drift_budget: EXIT.refused,
  empty_input: EXIT.refused,
  table_exists: EXIT.refused,
  changed_file: EXIT.refused,
  ambiguous_file: EXIT.refused,
  batch_conflict: EXIT.refused,
  expectation_failed: EXIT.refused,
  contract_violation: EXIT.refused,
  constraint_violation: EXIT.refused,
  blocked_change: EXIT.refused,

  connection: EXIT.failure,
  permission: EXIT.failure,
  lock_timeout: EXIT.failure,
  conflict: EXIT.failure,
  sql: EXIT.failure,
  io: EXIT.failure,
  source_failed: EXIT.failure,
  source_changed: EXIT.failure,
  newer_ledger: EXIT.failure,
  interrupted: EXIT.failure,
  internal: EXIT.failure,
} as const;

export type ErrorCode = keyof typeof ERROR_CODES;
