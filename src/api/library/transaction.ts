import type { Hooks } from '../../core/call';
import type { DriftloadError } from '../../core/errors';
import { usageError } from '../../core/errors';
import { type Given, parseOptions } from '../../core/options/kinds';
import { OPERATION_OPTIONS } from '../../core/options/loading';
import type { Adapter } from '../../core/target/adapter';
import { transact } from '../../state/shared/transact';
import { splitHooks } from '../operations';
import type { Warehouse } from './warehouse';

const METHODS = ['load', 'plan', 'query', 'state', 'describe', 'hasBatch'] as const;

/** A warehouse whose loads and queries commit together. */
export type WarehouseTransaction = Pick<Warehouse, 'load' | 'plan' | 'query' | 'state' | 'describe' | 'hasBatch'>;

const { lock_timeout, retries } = OPERATION_OPTIONS;
const TRANSACTION_OPTIONS = { lock_timeout, retries };
export type TransactionOptions = Given<typeof TRANSACTION_OPTIONS> & Omit<Hooks, 'on_alert'>;

type Through = <T>(use: (warehouse: Warehouse) => Promise<T>) => Promise<T>;

/** For each transaction that a caller holds, the way to do something in it. */
export const THROUGH = new WeakMap<object, Through>();

export function runTransaction<T>(
  adapter: Adapter,
  work: (transaction: WarehouseTransaction) => T | Promise<T>,
  options: TransactionOptions | undefined,
  warehouseOn: (adapter: Adapter) => Warehouse,
): Promise<T> {
  if (typeof work !== 'function') throw usageError('transaction() takes a function.');
  const { given, hooks } = splitHooks(options);
  return transact(adapter, hooks, parseOptions(TRANSACTION_OPTIONS, given), async (shared) => {
    const inner = warehouseOn(shared);
    const pending: Promise<unknown>[] = [];
    // Whatever fails ends the transaction, even if the caller catches it or never awaits it.
    const through: Through = (use) => {
      const result = use(inner);
      pending.push(result.catch((error: DriftloadError) => shared.abandon(error)));
      return result;
    };
    const methods = METHODS.map((name) => [
      name,
      (...args: unknown[]) => through(() => Reflect.apply(inner[name], inner, args)),
    ]);
    const transaction = Object.fromEntries(methods) as WarehouseTransaction;
    THROUGH.set(transaction, through);
    try {
      return await work(transaction);
    } finally {
      while (pending.length > 0) await pending.shift();
    }
  });
}
