import { usageError } from '../../core/errors';
import { fold, namesOf } from '../../core/names';
import { didYouMean } from '../../core/options/kinds';
import type { Column } from '../../core/target/dialect';
import { type Candidate, matchAsBefore } from '../../plan/matching';
import type { FieldProfile } from '../../plan/profile/profiler';
import { promoteCommand, type Promotion } from './promotion';
import type { RescuedPart } from './rescued-parts';

/** One field of one part, and the column that its load meant. */
interface Waiting {
  part: RescuedPart;
  field: FieldProfile;
  column: Column | undefined;
  /** The name of that column, if the table no longer has it. */
  gone: string | undefined;
}

/** What a promotion is about. */
export interface Chosen {
  /** With only the fields that are to move. */
  parts: RescuedPart[];
  /** The live columns that were named, or that the named fields belong to. */
  columns: Column[];
  /** The chosen fields that have no column. */
  newFields: string[];
  /** Of the values that stay, because it cannot be known how to read them or where they go. */
  warnings: string[];
}

export function columnNamed(columns: readonly (Column & Candidate)[], name: string): (Column & Candidate) | undefined {
  return (
    columns.find((column) => column.name === name || column.name.toLowerCase() === name) ??
    columns.find(({ sources }) => sources.includes(name)) ??
    columns.find((column) => fold(column.name) === fold(name))
  );
}

/** A name may be that of a rescued field, or of the column that it did not fit. */
export function choose(
  promotion: Promotion,
  profiles: readonly RescuedPart[],
  live: readonly (Column & Candidate)[],
): Chosen {
  const { dialect, options, contract } = promotion;
  const all = profiles.flatMap((part) => {
    const { columns, gone } = matchAsBefore(namesOf(part.fields), live, dialect.capabilities, part.provenance);
    return part.fields.map((field): Waiting => ({
      part,
      field,
      column: columns.get(field.name),
      gone: gone.get(field.name),
    }));
  });

  const columns = new Set<Column>();
  const named = options.columns?.flatMap((name) => {
    const exact = all.filter(({ field }) => field.name === name);
    const fields = exact.length > 0 ? exact : all.filter(({ field }) => fold(field.name) === fold(name));
    const namesake = columnNamed(live, name);
    const isMeant = exact.length === 0 || exact.some(({ column }) => column === namesake);
    const column = (isMeant && namesake) || fields.find((waiting) => waiting.column)?.column;
    if (!column && fields.length === 0)
      throw usageError(
        `${name} is neither a rescued field nor a column.${didYouMean(
          name,
          all.map(({ field }) => field.name),
        )}`,
      );
    if (column) columns.add(column);
    return all.filter((waiting) => (waiting.column ? waiting.column === column : fields.includes(waiting)));
  });

  const warnings = new Set<string>();
  const moving = (options.columns?.length ? named! : all).filter(({ part, field: { name }, gone }) => {
    const command = promoteCommand(promotion, name);
    const { fate, by } = promotion.choice.ruleOn([name], true, part.provenance.hashed);
    if (by !== undefined) {
      warnings.add(`${name} stays rescued: it came before it was ${fate === 'exclude' ? 'excluded' : 'masked'}.`);
      return false;
    }
    const isLost = gone !== undefined && options.into_column === undefined && !contract;
    if (isLost)
      warnings.add(
        `${name} stays rescued, because its column ${gone} is gone. To move it: ${command} --into-column COLUMN`,
      );
    for (const { why, option } of part.trace.doubts) {
      const flag = `--${option.replaceAll('_', '-')}`;
      warnings.add(
        `${name} stays rescued: an earlier release did not record which load it is from, and so whether it takes ${why}. To say which: ${command} ${flag} …`,
      );
    }
    return !isLost && part.trace.doubts.length === 0;
  });
  const parts = profiles.map((part) => ({
    ...part,
    fields: moving.flatMap((waiting) => (waiting.part === part ? waiting.field : [])),
  }));
  return {
    parts: parts.filter(({ fields }) => fields.length > 0),
    columns: [...columns],
    newFields: [...new Set(moving.flatMap(({ field, column }) => (column ? [] : field.name)))],
    warnings: [...warnings],
  };
}
