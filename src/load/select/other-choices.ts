// A file can come into a table piece by piece: one sheet, member or array of records in each load.

import { grouped } from '../../core/grouping';
import type { Part } from '../../core/batch/batch';
import type { SourceFile } from '../../core/source/source';
import { listOf } from '../../core/wording';
import { openFile } from '../../read/formats/open';
import { NothingChosen } from '../../read/formats/refusals';
import type { KnownFile } from '../../state/ledger/entries';
import {
  describeChoice,
  isSameChoice,
  mayBeApart,
  type RecordChoice,
  recordChoiceOf,
} from '../../state/ledger/record-choice';
import type { Load } from '../context';

export const choiceKey = (choice: RecordChoice | undefined): string => JSON.stringify(choice ?? {});

/** Those of these entries that are sure to bear on the load's choice. */
export function withoutOtherChoices({ settings }: Load, entries: readonly KnownFile[]): KnownFile[] {
  const own = recordChoiceOf(settings);
  return entries.filter(({ choice }) => !mayBeApart(choice, own));
}

/** The keys of those choices of these entries that take none of the records that the load takes of the file. */
export async function choicesApart(load: Load, file: SourceFile, entries: readonly KnownFile[]): Promise<string[]> {
  const own = recordChoiceOf(load.settings);
  const others = entries.flatMap(({ choice }) => (mayBeApart(choice, own) ? choice! : []));
  if (others.length === 0 || file.remote) return [];
  // Other words can mean the same: a sheet has a name and a number, and a member fits many globs.
  const parts = await chosenParts(load, file, own!);
  const apart: string[] = [];
  for (const [key, [other]] of grouped(others, choiceKey)) {
    const theirs = new Set((await chosenParts(load, file, other!)).map(identityOf));
    const shared = parts.filter((part) => theirs.has(identityOf(part)));
    if (shared.length === 0 || (areOtherArrays(own!, other!) && (await areJson(shared)))) apart.push(key);
  }
  return apart;
}

/** An entry that has brought rows which the load's choice would not bring again. */
export async function widerEntry(load: Load, file: SourceFile, entries: readonly KnownFile[]) {
  const own = recordChoiceOf(load.settings);
  const others = entries.filter(({ choice, row_count }) => row_count && !isSameChoice(choice, own));
  if (others.length === 0 || file.remote) return undefined;
  const parts = new Set((await chosenParts(load, file, own)).map(identityOf));
  for (const [entry] of grouped(others, ({ choice }) => choiceKey(choice)).values()) {
    const { choice } = entry!;
    // A load with no path has read the whole text, or the array that is now named.
    if (choice?.records_path !== undefined && choice.records_path !== own?.records_path) return entry;
    if ((await chosenParts(load, file, choice)).some((part) => !parts.has(identityOf(part)))) return entry;
  }
  return undefined;
}

const identityOf = ({ name, detected }: Part) => JSON.stringify([name, detected?.sheet]);

async function chosenParts({ settings, operation }: Load, file: SourceFile, choice: RecordChoice = {}) {
  const { member, sheet, records_path } = choice;
  const context = { options: { ...settings, member, sheet, records_path }, scratch: operation.scratch };
  try {
    return await openFile({ path: await file.local(), name: file.path, size: file.size }, context);
  } catch (thrown) {
    if (thrown instanceof NothingChosen) return [];
    throw thrown;
  }
}

function areOtherArrays({ records_path: a }: RecordChoice, { records_path: b }: RecordChoice): boolean {
  return a !== undefined && b !== undefined && !`${a}.`.startsWith(`${b}.`) && !`${b}.`.startsWith(`${a}.`);
}

/** A text's format is known once its first batch is read. */
async function areJson(parts: readonly Part[]): Promise<boolean> {
  for (const part of parts) {
    for await (const _ of part.batches()) break;
    if (part.detected?.format !== 'json') return false;
  }
  return true;
}

/** For skipped files that only loads with other choices have taken, which may have left some of these records out. */
export function otherChoiceWarnings(
  { settings }: Load,
  skipped: readonly { path: string; known?: readonly KnownFile[]; sameAs?: KnownFile | undefined }[],
): string[] {
  const own = recordChoiceOf(settings);
  const isOther = ({ choice, row_count }: KnownFile) => row_count !== null && !isSameChoice(choice, own);
  const paths = skipped.flatMap(({ path, known = [], sameAs = [] }) => {
    const entries = known.concat(sameAs);
    return entries.length > 0 && entries.every(isOther) ? path : [];
  });
  if (paths.length === 0) return [];
  return [
    `Skipped as loaded, though not with ${describeChoice(own)}: ${listOf(paths, 3)}. ` +
      'The same records may be in the table. If they are not, run it once with --force.',
  ];
}
