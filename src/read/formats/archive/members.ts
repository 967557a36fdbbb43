import picomatch from 'picomatch';
import { naturalOrder } from '../../../core/source/listing';
import { listOf } from '../../../core/wording';
import type { Bytes } from '../bytes';
import { badFile, NothingChosen } from '../refusals';

/** A file in an archive. It holds nothing open between readings. */
export interface Member extends Bytes {
  /** Its name inside the archive, which is never used as a path on disk. */
  readonly path: string;
  readonly size: number;
}

/** Folders, hidden files, and what operating systems, Excel and Spark leave beside the data. */
const IGNORED_FILES = /\/$|(?:^|\/)(?:\.(?!\.?\/)|__MACOSX\/|~\$|(?:_SUCCESS|Thumbs\.db|desktop\.ini)$)/i;

/** The members to load, in natural order. */
export function dataMembers(name: string, members: readonly Member[], glob?: string): Member[] {
  const wanted = members.filter((member) => !IGNORED_FILES.test(member.path));
  if (wanted.length === 0) throw badFile(name, 'is an archive with no file to load. Check how it was made.');
  wanted.sort((a, b) => naturalOrder(a.path, b.path));
  if (glob === undefined) return wanted;

  // A name comes before a glob, since names may have brackets.
  const named = wanted.filter(({ path }) => path === glob);
  const matches = picomatch(glob, { basename: !glob.includes('/') });
  const chosen = named.length > 0 ? named : wanted.filter(({ path }) => matches(path));
  if (chosen.length > 0) return chosen;
  const paths = wanted.map(({ path }) => path);
  throw new NothingChosen(name, `has no member "${glob}". Set --member to match some of ${listOf(paths, 10)}.`);
}
