import { DRY_RUN } from '../options/commands';
import { choice } from '../options/kinds';
import { LOAD_OPTIONS, OPERATION_OPTIONS } from '../options/loading';

const { ledger_schema, lock_timeout, retries } = OPERATION_OPTIONS;
const { source_root, s3_endpoint } = LOAD_OPTIONS;

export const UNDO_OPTIONS = { ...DRY_RUN, ledger_schema, lock_timeout, retries };

export const MARK_OPTIONS = {
  as: choice('loaded: the table has its rows. ignored: never load it. unloaded: forget it.', [
    'loaded',
    'ignored',
    'unloaded',
  ]),
  source_root,
  s3_endpoint,
  ...UNDO_OPTIONS,
};

/** A correction is nothing without the ledger, and it quotes no data. */
export const CORRECTION_SETTINGS = { ledger: true, samples: 'values' } as const;
