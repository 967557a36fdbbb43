import type { Input } from '../conform/input';
import type { SourceKinds } from '../conform/source-kinds';
import type { Operation } from '../operation/operation';
import type { Settings } from '../options/loading';
import type { ContractColumn } from '../plan/plan';
import type { PartProfile } from '../profile/profiler';
import type { Conventions } from '../values/rules';
import type { Conformance } from './conformance';
import type { Intake } from './intake';
import type { Route } from './route';

/** Does both readings of a load, for input that the loader cannot read itself. */
export interface Examiner {
  profile(load: Load, intake: Intake): Promise<Map<Input, PartProfile>>;
  conformance(load: Load, route: Route): Conformance;
}

/** One attempt at a load, once it has looked at the table. */
export interface Load {
  operation: Operation;
  settings: Settings;
  conventions: Conventions;
  contract: readonly ContractColumn[] | undefined;
  kinds: SourceKinds;
  examiner?: Examiner | undefined;
  isOneSource?: boolean | undefined;
  isMapped?: boolean | undefined;
  firstStatements?: readonly string[] | undefined;
}
