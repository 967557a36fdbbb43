import { parseSettings } from '../../src/core/options/settings';
import { CastError } from '../../src/core/values/rules';
import { decideBadValue, policyOf } from '../../src/plan/policy';

const COLUMN = { name: 'n', type: { kind: 'integer', bits: 64 } };

function decide(options, { column = COLUMN, key = undefined, code = undefined } = {}) {
  const { event, fixes } = decideBadValue(parseSettings(options), column, new CastError('is odd', code), key);
  return { outcome: `${event.kind} ${event.action}`, fixes: fixes.map(([, how]) => how) };
}

test.each([
  [{}, 'refuse', 'refused'],
  [{ column_mismatch_behavior: 'ignore' }, 'drop', 'refused'],
  [{ schema_evolution: 'none' }, 'drop', 'nulled'],
  [{ schema_evolution: 'failOnNewColumns' }, 'refuse', 'rescued'],
  [{ schema_evolution: 'rescue' }, 'rescue', 'rescued'],
  [{ schema_evolution: 'add' }, 'add', 'rescued'],
  [{ schema_evolution: 'widen', on_bad_value: 'quarantine' }, 'add', 'quarantined'],
  [{ schema_evolution: 'widen', contract: 'c.yaml' }, 'rescue', 'rescued'],
])('under %j, a new column meets %s and a bad value is %s', (options, extraColumn, action) => {
  expect(policyOf(parseSettings(options)).extraColumn).toBe(extraColumn);
  expect(decide(options).outcome).toBe(`bad_value ${action}`);
});

test.each(['none', 'rescue'])('under %s, a NOT NULL column cannot be left empty', (schema_evolution) => {
  const column = { ...COLUMN, required: true };
  expect(decide({ schema_evolution }, { column }).outcome).toBe('bad_value refused');
  expect(decide({ schema_evolution, on_bad_row: 'quarantine' }, { column }).outcome).toBe('bad_value quarantined');
});

test('a bad key or order_by makes the row bad, whatever the policy', () => {
  for (const key of [
    { columns: [COLUMN], orderBy: [] },
    { columns: [], orderBy: [COLUMN] },
  ]) {
    expect(decide({ schema_evolution: 'rescue' }, { key })).toEqual({
      outcome: 'bad_row refused',
      fixes: ['--on-bad-row quarantine'],
    });
  }
});

test('widening is suggested only where a wider type would hold the value', () => {
  expect(decide({}, { code: 'too_narrow' }).fixes).toContain('--schema-evolution widen');
  expect(decide({}).fixes).not.toContain('--schema-evolution widen');
});
