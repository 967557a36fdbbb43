import type { TextRow } from '../../src/core/batch/rows';
import { usageError } from '../../src/core/errors';
import { dialect } from './dialect';

/** All that an operation sets for its transaction. */
const SETTINGS = [
  ...['TimeZone', 'DateStyle', 'bytea_output', 'extra_float_digits', 'application_name', 'search_path', 'jit'],
  ...['lock_timeout', 'default_statistics_target', 'client_connection_check_interval'],
  ...['tcp_keepalives_idle', 'tcp_keepalives_interval', 'tcp_keepalives_count'],
];

/** A statement that starts its own transaction has that one's time. */
export const FIND_TRANSACTION = `
  SELECT current_setting('transaction_isolation'), ${SETTINGS.map((name) => `current_setting('${name}', true)`).join(', ')}
  WHERE now() <> statement_timestamp()`;

/** The caller's open transaction. Within it, a transaction of ours is a savepoint that leaves no setting behind. */
export class JoinedTransaction {
  readonly begin = 'SAVEPOINT driftload;';
  readonly rollback = 'ROLLBACK TO driftload; RELEASE driftload';
  readonly #isolation: string;
  readonly #restore: string;
  #temporaryTables: string[] = [];

  /** @param row of `FIND_TRANSACTION` */
  constructor([isolation, ...values]: TextRow) {
    this.#isolation = isolation!;
    const known = SETTINGS.flatMap((name, i) =>
      values[i] === null ? [] : `set_config('${name}', ${dialect.text(values[i]!)}, true)`,
    );
    this.#restore = `SELECT ${known.join(', ')};`;
  }

  /** Temporary tables would last until the caller commits, and be in the next load's way. */
  note(sql: string): void {
    const name = /^CREATE TEMPORARY TABLE ("_driftload_\w+")/.exec(sql)?.[1];
    if (name) this.#temporaryTables.push(`pg_temp.${name}`);
  }

  commit(): string {
    const dropped = this.#temporaryTables.splice(0).map((name) => `DROP TABLE IF EXISTS ${name};`);
    return `${dropped.join('')}${this.#restore}RELEASE driftload`;
  }

  /** An older snapshot would not show what the lock's last holder has loaded. */
  assertSeesCommits(): void {
    if (this.#isolation.startsWith('read ')) return;
    throw usageError(
      `The caller's transaction is ${this.#isolation.toUpperCase()}, where a load could miss another. Begin it as READ COMMITTED.`,
    );
  }
}
