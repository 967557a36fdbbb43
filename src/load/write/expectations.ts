import { IS_DELETE_EVENT } from '../../core/change-events';
import type { Settings } from '../../core/options/loading';
import type { Problem } from '../../core/refusal';
import type { ExpectationResult } from '../../core/report';
import { formatCount } from '../../core/wording';
import type { Load } from '../context';
import type { Quarantine } from '../quarantine/quarantine';
import type { StagingTable } from './staging-table';

export interface Expectation extends Pick<ExpectationResult, 'name' | 'action'> {
  predicate: string;
}

export const expectationsOf = (settings: Settings): Expectation[] =>
  (['warn', 'drop', 'quarantine', 'fail'] as const).flatMap((action) => {
    const rules = action === 'warn' ? settings.expect : settings[`expect_or_${action}`];
    return [...(rules ?? [])].map(([name, predicate]) => ({ name, predicate, action }));
  });

/** Counts each rule over all the staged rows, then takes out those that break one. Quarantine wins over dropping. */
export async function applyExpectations(load: Load, staging: StagingTable, quarantine: Quarantine, rows: number) {
  const { session, dialect, settings } = load;
  // An event that deletes has little more than a key.
  const isRow =
    settings.unwrap === 'debezium' && load.mode.upserts ? ` AND NOT ${staging.condition(IS_DELETE_EVENT)}` : '';
  const isBroken = ({ predicate }: Expectation) => `(NOT ${staging.condition(predicate)}${isRow})`;
  const anyBroken = (rules: readonly Expectation[]) => rules.map(isBroken).join(' OR ');
  const counted: (Expectation & ExpectationResult)[] = [];
  for (const rule of expectationsOf(settings)) {
    const failed = await staging.countByRule(isBroken(rule), `The expectation ${rule.name}`);
    counted.push({ ...rule, passed: rows - failed, failed });
  }
  const results = counted.map(({ name, action, passed, failed }) => ({ name, action, passed, failed }));
  const broken = (action: Expectation['action']) => counted.filter((rule) => rule.action === action && rule.failed > 0);

  const problems: Problem[] = [];
  for (const rule of broken('fail')) {
    const first = await session.query(
      `SELECT ${staging.column('file')}, ${staging.column('line')} FROM ${staging.sql} WHERE ${isBroken(rule)} ORDER BY ${staging.column('row')} LIMIT 1`,
    );
    const more = rule.failed > 1 ? ` (and ${formatCount(rule.failed - 1)} more)` : '';
    const message = `${first.rows[0]!.join(':')} breaks the expectation ${rule.name}: ${rule.predicate}${more}`;
    problems.push({ code: 'expectation_failed', message, fixes: [['Quarantine the rows', '--expect-or-quarantine']] });
  }
  if (problems.length > 0) return { results, problems, quarantined: 0, dropped: 0 };

  const [toQuarantine, toDrop] = [broken('quarantine'), broken('drop')];
  const names = toQuarantine.map(
    (rule) => `CASE WHEN ${isBroken(rule)} THEN ${dialect.text(` ${rule.name}`)} ELSE '' END`,
  );
  const reason = `'breaks the expectation' || ${names.join(' || ')}`;
  const quarantined = toQuarantine.length > 0 ? await staging.moveTo(quarantine, anyBroken(toQuarantine), reason) : 0;
  return { results, problems, quarantined, dropped: toDrop.length > 0 ? await staging.remove(anyBroken(toDrop)) : 0 };
}
