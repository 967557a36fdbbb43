import { AsyncLocalStorage } from 'node:async_hooks';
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

/** The target whose transaction's callback is running, while it is. */
const enclosing = new AsyncLocalStorage<{ adapter: Adapter | undefined }>();

/** It would commit by itself, or wait for ever for the transaction's locks. */
export function assertOutsideTransaction(adapter: Adapter, method: string): void {
  if (enclosing.getStore()?.adapter === adapter)
    throw usageError(`warehouse.${method}() cannot write inside its own transaction(). Use the callback's argument.`);
}

export function runTransaction<T>(
  adapter: Adapter,
  work: (transaction: WarehouseTransaction) => T | Promise<T>,
  options: TransactionOptions | undefined,
  warehouseOn: (adapter: Adapter) => Warehouse,
): Promise<T> {
  if (typeof work !== 'function') throw usageError('transaction() takes a function.');
  assertOutsideTransaction(adapter, 'transaction');
  const { given, hooks } = splitHooks(options);
  return transact(adapter, hooks, parseOptions(TRANSACTION_OPTIONS, given), async (shared) => {
    const inner = warehouseOn(shared);
    const pending: Promise<unknown>[] = [];
    // Whatever fails ends the transaction, even if the caller catches it or never awaits it.
    const watched =
      (method: (typeof METHODS)[number]) =>
      (...args: unknown[]) => {
        const result = Reflect.apply(inner[method], inner, args) as Promise<unknown>;
        pending.push(result.catch((error: DriftloadError) => shared.abandon(error)));
        return result;
      };
    const methods = Object.fromEntries(METHODS.map((method) => [method, watched(method)]));
    const scope = { adapter: adapter as Adapter | undefined };
    try {
      return await enclosing.run(scope, work, methods as WarehouseTransaction);
    } finally {
      while (pending.length > 0) await pending.shift();
      scope.adapter = undefined;
    }
  });
}
