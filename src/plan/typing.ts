import { extended } from '../core/extended';
import { type ColumnType, formatType, holds, sameType, TEXT } from '../core/values/types';
import { shellWord } from '../core/wording';
import type { Draft, DraftColumn } from './draft';
import { guessText, suggestTimes } from './guesses';
import { declaredType, inferType, type Limits, typeOfFormat, type Use, widenedType, withinLimits } from './inference';
import { learnFormats } from './learning';
import type { Change } from './plan';

const limitsOf = ({ input }: Draft): Limits => ({
  maxDecimalDigits: input.dialect.capabilities.maxDecimalDigits,
  coercion: input.settings.coercion,
});

/** Settles a column's type from the fields that fill it, and returns the change to the live column, if any. */
export function settleType(draft: Draft, target: DraftColumn, fields: readonly Use[]): Change | undefined {
  const { live, facts, column } = target;
  const isDeclared = facts.origin !== 'inferred' || (target.contracted ?? target.hint) !== undefined;
  const uses = fields.map((use) => extended(use, { takesAmounts: isDeclared || use.format.parseAs !== undefined }));
  const wasOnlyNulls = facts.only_nulls === true;
  const wanted = !live || wasOnlyNulls ? firstType(draft, target, uses) : laterType(draft, target, uses);
  const type = wanted && draft.input.dialect.storedType(wanted);
  const obstacle = draft.input.obstacles?.get(column.name);
  const isChange = live !== undefined && type !== undefined && !sameType(type, live.type);

  if (wanted) delete facts.only_nulls;
  else if (!live) facts.only_nulls = true;
  if (!live) column.type = type ?? draft.input.dialect.storedType(TEXT);
  else if (isChange && !obstacle) column.type = type;
  learnFormats(draft, target, uses);
  if (!isChange) return undefined;

  const count = uses.reduce((sum, { field }) => sum + field.values.values, 0);
  const event = { kind: 'type_change', column: column.name, file: target.feeds[0]?.part.name } as const;
  if (obstacle) {
    const detail = `stays ${formatType(live.type)} and cannot become ${formatType(type)}: ${obstacle}`;
    draft.drift.add({ ...event, action: 'noted', detail }, count);
    draft.warnings.add(`${column.name} ${detail}.`);
    return undefined;
  }
  const detail = `${formatType(live.type)} → ${formatType(type)}`;
  draft.drift.add({ ...event, action: wasOnlyNulls ? 'retyped' : 'widened', detail }, count);
  return { kind: 'retype', column: live, type, wasOnlyNulls };
}

function firstType(draft: Draft, target: DraftColumn, uses: readonly Use[]): ColumnType | undefined {
  const limits = limitsOf(draft);
  const chosen =
    draft.input.settings.landing === 'varchar' ? TEXT : (target.contracted ?? target.hint?.type ?? typeOfFormat(uses));
  const declared = chosen
    ? (withinLimits(chosen, uses, limits) ?? withinLimits(chosen, [], limits))
    : declaredType(uses, limits);
  if (declared) {
    target.facts.origin = 'declared';
    return declared;
  }
  const inferred = inferType(uses, limits);
  const { name, facts } = target;
  if (inferred?.kind === 'text' && guessText(draft, target, uses, limits, true)) facts.provisional = true;
  if (inferred) suggestTimes(draft, target, inferred, uses);
  if (inferred?.kind === 'text' && uses.some(({ field }) => field.values.nearMisses.isBeyondSql)) {
    draft.warnings.add(
      `${name} is text: it has numbers or dates in a format that a load from a stage does not read. A load from a disk or from s3:// would type it.`,
    );
  }
  if (uses.some(({ field }) => field.values.approximate.count > 0)) {
    draft.warnings.add(`${name} has numbers beyond 2^53, which may already have lost digits. Pass ids as bigint.`);
  }
  return inferred;
}

function laterType(draft: Draft, target: DraftColumn, uses: readonly Use[]): ColumnType | undefined {
  const { type } = target.column;
  const limits = limitsOf(draft);
  const chosen = target.contracted ?? target.hint?.type;
  const { facts } = target;
  if (facts.provisional && (chosen || type.kind !== 'text' || !guessText(draft, target, uses, limits, false)))
    delete facts.provisional;
  if (!chosen) return draft.policy.widens ? widenedType(type, uses, limits) : undefined;

  target.facts.origin = 'declared';
  const isAnyDecimal = chosen.kind === 'decimal' && chosen.precision === undefined && type.kind === 'decimal';
  const wanted = isAnyDecimal ? type : draft.input.dialect.storedType(withinLimits(chosen, uses, limits) ?? chosen);
  if (sameType(wanted, type) || sameType(chosen, type)) return undefined;
  const isShorter =
    wanted.kind === 'text' && type.kind === 'text' && (wanted.length ?? Infinity) < (type.length ?? Infinity);
  if ((target.contracted || draft.policy.widens) && holds(wanted, type) && !isShorter) return wanted;

  const fault = `${target.name} is ${formatType(type)} in the table, but ${formatType(chosen)} in the`;
  const table = shellWord(draft.tableName);
  const command = `driftload promote --table ${table} ${shellWord(target.name)} --type ${shellWord(formatType(chosen))}`;
  if (target.contracted) draft.problems.push({ code: 'contract_violation', message: `${fault} contract` });
  else draft.warnings.add(`${fault} hints. The table decides; to change it: ${command}`);
  return undefined;
}
