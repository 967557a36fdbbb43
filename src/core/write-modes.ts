/** What a `mode` means. Code asks these, and never for a mode's name. */
export interface WriteMode {
  ifTableExists: 'write' | 'refuse' | 'skip';
  /** Every stored row is deleted first, so the input must be whole. */
  clearsTable: boolean;
  /** A row updates or deletes the stored row of its `key`, so the order of rows matters. */
  upserts: boolean;
  /** A row takes the place of stored rows of its `key`, in a merge or an overwrite. */
  isKeyed?: boolean;
  /** Each file has all the source's rows, so a key that it lacks is gone. */
  takesSnapshots?: boolean;
  /** It matters which keys the input has at all, even in records that do not load. */
  isWholePerKey?: boolean;
  /** A change ends a row's version, and adds another. */
  keepsHistory?: boolean;
  /** What it loads of the files that it is offered, given those that the ledger has. */
  takes: 'new records' | 'changed files' | 'every file';
  /** Set where it cannot be undone: what it did to the stored rows. */
  destroys?: string;
}

const APPEND: WriteMode = { ifTableExists: 'write', clearsTable: false, upserts: false, takes: 'new records' };

export const WRITE_MODES = {
  append: APPEND,
  overwrite: { ...APPEND, clearsTable: true, takes: 'every file', destroys: 'replaced every row' },
  merge: { ...APPEND, upserts: true, isKeyed: true, takes: 'changed files', destroys: 'updated rows by key' },
  errorifexists: { ...APPEND, ifTableExists: 'refuse' },
  ignore: { ...APPEND, ifTableExists: 'skip' },
} satisfies Record<string, WriteMode>;

export type ModeName = keyof typeof WRITE_MODES;

const KEYED_OVERWRITE = {
  ...WRITE_MODES.overwrite,
  clearsTable: false,
  isKeyed: true,
  isWholePerKey: true,
  destroys: 'replaced the rows of its keys',
};

interface ModeOptions {
  mode?: string | null | undefined;
  key?: readonly string[] | undefined;
  missing_rows?: string | undefined;
  scd_type?: number | undefined;
}

/** Of a load's settings, or of its entry in the ledger. A command without a mode leaves rows in place, as an append does. */
export function writeModeOf({ mode, key, missing_rows = 'keep', scd_type }: ModeOptions): WriteMode {
  if (mode === 'overwrite' && key) return KEYED_OVERWRITE;
  if (mode !== 'merge') return WRITE_MODES[mode as ModeName] ?? APPEND;
  const takesSnapshots = missing_rows !== 'keep';
  return { ...WRITE_MODES.merge, takesSnapshots, isWholePerKey: takesSnapshots, keepsHistory: scd_type === 2 };
}
