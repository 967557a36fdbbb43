import { Namer } from '../core/names';
import type { Column, Dialect, Table } from '../core/target/dialect';
import { BIGINT, formatType, holds } from '../core/values/types';
import type { Draft } from './draft';
import { findColumn, LINK_NAMES } from './own-columns';
import type { Change } from './plan';

// The columns that tie a row of a child table to its place in a record.

const { parent: PARENT, index: INDEX } = LINK_NAMES;

export const hasLinks = (table: Table | undefined): boolean => findColumn(table, INDEX) !== undefined;

export function keyLinkName({ capabilities }: Pick<Dialect, 'capabilities'>, column: string): string {
  const namer = new Namer(capabilities);
  return namer.companion(namer.inTargetCase(PARENT) + column, '');
}

/** The record's key, and then an index for each array on the way. An array of the record itself has the depth 1. */
export function linksOf(dialect: Dialect, key: readonly Column[], depth: number): Column[] {
  const indexes = Array.from({ length: depth }, (_, i) => PARENT.repeat(depth - 1 - i) + INDEX);
  return [
    ...key.map(({ name, type, collation }) => ({ name: keyLinkName(dialect, name), type, collation })),
    ...indexes.map((name) => ({ name: dialect.inTargetCase(name), type: dialect.storedType(BIGINT) })),
  ];
}

/** Finds or adds them. They follow the type of the key, whatever the policy. */
export function planLinks(draft: Draft): { links: Column[]; retypes: Change[] } {
  const retypes: Change[] = [];
  const links = (draft.input.links ?? []).map(({ name, type, collation }) => {
    if (draft.input.links!.filter((other) => other.name === name).length > 1)
      draft.problems.push({
        code: 'schema_mismatch',
        message: `the key would give two columns the name ${name}. Rename it`,
      });
    const link = draft.columns.find((column) => column.name === name) ?? draft.add(name);
    const { live, column } = link;
    link.facts.origin = 'loader';
    if (live?.type.kind === type.kind && holds(live.type, type)) return column;
    Object.assign(column, { type }, !live && { collation });
    const obstacle = draft.input.obstacles?.get(name);
    const message = `${name} must become ${formatType(type)}, as the parent's key is, but ${obstacle}`;
    if (obstacle) draft.problems.push({ code: 'blocked_change', message });
    else if (live) retypes.push({ kind: 'retype', column: live, type });
    return column;
  });
  return { links, retypes };
}
