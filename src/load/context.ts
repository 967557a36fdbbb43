import type { SourceKinds } from '../conform/source-kinds';
import type { Operation } from '../operation/operation';
import type { Settings } from '../options/loading';
import type { ContractColumn } from '../plan/plan';
import type { Conventions } from '../values/rules';

/** One attempt at a load, once it has looked at the table. */
export interface Load {
  operation: Operation;
  settings: Settings;
  conventions: Conventions;
  contract: readonly ContractColumn[] | undefined;
  kinds: SourceKinds;
  firstStatements?: readonly string[] | undefined;
}
