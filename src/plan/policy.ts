import type { DriftEvent } from '../core/drift-log';
import { flagsOf } from '../core/guess';
import type { Settings } from '../core/options/loading';
import { type Fix, FIXES } from '../core/refusal';
import type { Column } from '../core/target/dialect';
import type { Altered, CastError, Conventions } from '../core/values/rules';
import type { MergeKey } from './plan';

/** What happens at each kind of drift. The options are presets of this. */
export interface Policy {
  extraColumn: 'refuse' | 'drop' | 'rescue' | 'add';
  missingColumn: 'refuse' | 'default';
  badValue: 'refuse' | 'null' | 'rescue' | 'quarantine';
  widens: boolean;
}

const preset = (extraColumn: Policy['extraColumn'], badValue: Policy['badValue'], widens = false): Policy => ({
  extraColumn,
  missingColumn: 'default',
  badValue,
  widens,
});

const PRESETS = {
  error: { ...preset('refuse', 'refuse'), missingColumn: 'refuse' },
  ignore: preset('drop', 'refuse'),
  failOnNewColumns: preset('refuse', 'rescue'),
  none: preset('drop', 'null'),
  rescue: preset('rescue', 'rescue'),
  addNewColumns: preset('add', 'rescue'),
  addNewColumnsWithTypeWidening: preset('add', 'rescue', true),
  /** An all-text landing exists to take whatever comes, and every value fits it. */
  varchar: preset('add', 'refuse'),
} satisfies Record<string, Policy>;

export function policyOf(settings: Settings): Policy {
  const usual = settings.landing === 'varchar' ? 'varchar' : 'error';
  const policy: Policy = { ...PRESETS[settings.schema_evolution ?? settings.column_mismatch_behavior ?? usual] };
  if (settings.on_bad_value) policy.badValue = settings.on_bad_value === 'error' ? 'refuse' : settings.on_bad_value;
  // A file of deletions has only keys.
  if (settings.unwrap === 'debezium') policy.missingColumn = 'default';
  // Under a contract only the contract changes the table.
  if (settings.contract) {
    policy.widens = false;
    if (policy.extraColumn === 'add') policy.extraColumn = 'rescue';
  }
  return policy;
}

export const canRescue = (policy: Policy): boolean => policy.extraColumn === 'rescue' || policy.badValue === 'rescue';

export const mapsByOrder = (settings: Settings): boolean =>
  (settings.column_mapping ?? (settings.header !== false ? 'name' : 'order')) === 'order';

export function conventionsOf(settings: Settings, acceptsTimestampStrings = false): Conventions {
  return {
    coercion: settings.coercion,
    nullWords: new Set(settings.null_values),
    zone: settings.timezone,
    firstYear: settings.two_digit_year_start,
    acceptsTimestampStrings,
  };
}

/** What becomes of a value: the drift to report, and the fixes to suggest if it is refused. */
export interface Finding {
  event: DriftEvent;
  fixes?: readonly Fix[];
}

const BAD_VALUE_ACTIONS = { refuse: 'refused', null: 'nulled', rescue: 'rescued', quarantine: 'quarantined' } as const;

export function decideBadRow({ on_bad_row }: Settings, detail: string): Finding {
  const action = on_bad_row === 'quarantine' ? 'quarantined' : 'refused';
  return { event: { kind: 'bad_row', column: null, action, detail }, fixes: [FIXES.quarantineRows] };
}

/** Why a value does not fit a column, with the option under which it would. */
export const reasonFor = (column: string, { reason, format }: CastError): string =>
  format ? `${reason} without ${flagsOf({ parse_as: { [column]: format } })}` : reason;

/** The one rule for bad values, whether the loader finds them or the target's SQL does. */
export function decideBadValue(
  settings: Settings,
  { name, required }: Column,
  error: CastError,
  key: MergeKey | undefined,
): Finding {
  const { code } = error;
  const reason = reasonFor(name, error);
  // Without its key, the whole row has no place.
  const roles = { 'a key': key?.columns, 'an as_of': key?.asOf && [key.asOf], 'an order_by': key?.orderBy };
  const [role] = Object.entries(roles).find(([, columns]) => columns?.some((it) => it.name === name)) ?? [];
  if (role) return decideBadRow(settings, `has ${role}, ${name}, that ${reason}`);

  const { badValue } = policyOf(settings);
  const lacksNull = required && (badValue === 'null' || badValue === 'rescue');
  const action = lacksNull ? decideBadRow(settings, reason).event.action : BAD_VALUE_ACTIONS[badValue];
  const blamesNull = lacksNull || code === 'null';
  const detail = blamesNull ? `${reason}, and the column is NOT NULL` : reason;
  const fixes = blamesNull ? [] : [...(code === 'too_narrow' ? [FIXES.evolve] : []), FIXES.rescue];
  return { event: { kind: 'bad_value', column: name, action, detail }, fixes: [...fixes, FIXES.quarantineValues] };
}

/** Text is what a varchar landing asks for, so a value that becomes text there is no drift. */
export const isReported = ({ landing }: Settings, { kind }: Pick<Altered, 'kind'>): boolean =>
  kind !== 'converted_value' || landing !== 'varchar';
