/** The options that choose among a file's records. The ledger knows a file together with them. */
const RECORD_CHOICES = ['member', 'sheet', 'records_path'] as const;

export type RecordChoice = Partial<Record<(typeof RECORD_CHOICES)[number], string>>;

/** Undefined where the options choose nothing. */
export function recordChoiceOf(options: Partial<Record<keyof RecordChoice, unknown>>): RecordChoice | undefined {
  const given = RECORD_CHOICES.filter((name) => options[name] !== undefined && options[name] !== null);
  return given.length > 0 ? Object.fromEntries(given.map((name) => [name, String(options[name])])) : undefined;
}

export const isSameChoice = (a: RecordChoice = {}, b: RecordChoice = {}): boolean =>
  RECORD_CHOICES.every((name) => a[name] === b[name]);

/** Whether they may have no record in common. An option that is left out may take what any value of it takes. */
export const mayBeApart = (a: RecordChoice = {}, b: RecordChoice = {}): boolean =>
  RECORD_CHOICES.some((name) => a[name] !== undefined && b[name] !== undefined && a[name] !== b[name]);

export function describeChoice(choice: RecordChoice | undefined): string {
  const options = Object.entries(choice ?? {}).map(([name, value]) => `${name}=${value}`);
  return options.join(' and ') || 'no member, sheet or records_path';
}

// A choice is stored after the stamp. It must outlast `prune`, and a loader's role need not be able to add a column.
const SEPARATOR = '\n';

export const storedStamp = (stamp: string | null, choice: RecordChoice | undefined): string | null =>
  choice && stamp !== null ? stamp + SEPARATOR + JSON.stringify(choice) : stamp;

export function parseStamp(stored: string | null): { stamp: string | null; choice?: RecordChoice } {
  const at = stored?.lastIndexOf(`${SEPARATOR}{"`) ?? -1;
  if (stored === null || at < 0) return { stamp: stored };
  return { stamp: stored.slice(0, at), choice: JSON.parse(stored.slice(at + SEPARATOR.length)) as RecordChoice };
}
