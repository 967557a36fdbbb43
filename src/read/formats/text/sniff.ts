import type { ReadingOptions } from '../../../core/options/reading';
import { badFile } from '../refusals';

/** How much of a file's start shows its encoding and format. */
export const HEAD_BYTES = 1024;

/** Starts of files, as Latin-1, that are no table in any encoding. */
const FOREIGN_BYTES: [RegExp, string][] = [
  [/^(?:\xff\xfe\0\0|\0\0\xfe\xff|(?:[^\0]\0\0\0){2}|(?:\0\0\0[^\0]){2})/, 'is UTF-32 text. Save it as UTF-8'],
  [/^SQLite format 3\0/, 'is a SQLite database. Read it with --from'],
  [/^%PDF-/, 'is a PDF document. Export its data as CSV or JSON'],
];

/** Starts of texts that would otherwise pass for CSV. */
const FOREIGN_TEXT: [RegExp, string][] = [
  [/^\s*<(?:!doctype html|html|head|body|table)[\s>]/i, 'is an HTML page. Check the download, or export it as CSV'],
  [/^\s*<(?:\?xml|!--|!doctype|[\w:.-]+(?:\s+[\w:.-]+=|>\s*<))/i, 'is XML. Export its data as CSV or JSON'],
  [/^version https:\/\/git-lfs/, 'is a Git LFS pointer. Fetch its content with git lfs pull'],
  [/^\{\\rtf/, 'is rich text (RTF). Save it as plain text'],
];

const BYTE_ORDER_MARKS: [string, string][] = [
  ['\xef\xbb\xbf', 'utf-8'],
  ['\xff\xfe', 'utf-16le'],
  ['\xfe\xff', 'utf-16be'],
];

/** Control characters that are neither layout, nor in use as separators, nor the start of a terminal colour. */
const CONTROLS = /[\0\x02-\x08\x0e-\x19]/g;

function refuseForeign(name: string, head: string, kinds: [RegExp, string][]): void {
  const found = kinds.find(([start]) => start.test(head));
  if (found) throw badFile(name, `${found[1]}.`);
}

/** The encoding that the first bytes show, if any, and the length of their byte order mark. A mark outranks the option. */
export function sniffEncoding(
  name: string,
  start: Buffer,
  options: ReadingOptions,
): { encoding?: string; skip: number } {
  const head = start.toString('latin1', 0, HEAD_BYTES);
  refuseForeign(name, head, FOREIGN_BYTES);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => head.startsWith(mark));
  if (marked) return { encoding: marked[1], skip: marked[0].length };
  const encoding = options.encoding ?? unmarkedUtf16(head);
  if (encoding === undefined && options.format === undefined && isBinary(head)) {
    throw badFile(name, 'is binary data in no format that can be read. If it is text, set --format and --encoding.');
  }
  return { encoding, skip: 0 };
}

/** Separators, digits and line breaks have a zero high byte in UTF-16, whatever the language. */
function unmarkedUtf16(head: string): string | undefined {
  let even = 0;
  let odd = 0;
  for (let at = head.indexOf('\0'); at >= 0; at = head.indexOf('\0', at + 1)) {
    if (at % 2 === 0) even++;
    else odd++;
  }
  if (Math.max(even, odd) < Math.max(2, head.length / 10) || Math.min(even, odd) * 8 > even + odd) return undefined;
  const hasPlainUnit = (odd > even ? /^(?:[^]{2})*?[\n -~]\0[^]\0/ : /^(?:[^]{2})*?\0[\n -~]\0/).test(head);
  if (!hasPlainUnit) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

/** A few control characters in values do not make a file binary; many do, if they start in its first line or abound. */
function isBinary(head: string): boolean {
  const controls = head.match(CONTROLS)?.length ?? 0;
  if (controls * 40 <= head.length) return false;
  return controls >= 16 || head.split(/[\r\n]/, 1)[0]!.search(CONTROLS) >= 0;
}

/** Whether a text is JSON or CSV, by its start. The name settles only what the content leaves open. */
export function sniffFormat(name: string, head: string): 'csv' | 'json' {
  refuseForeign(name, head, FOREIGN_TEXT);
  if (/^\s*(?:\[\s*)?\{\s*(?:["'}]|\w+\s*:|$)/.test(head) || /^\s*\[\s*\]?\s*$/.test(head)) return 'json';
  const extension = /\.(\w+)(?:\.(?:gz|zst|bz2))?$/.exec(name.toLowerCase())?.[1] ?? '';
  if (/^[ct]sv$/.test(extension)) return 'csv';
  const hasObjectLine = /^\s*\{\s*".*":/m.test(head);
  if (/^(?:json|jsonl|ndjson|geojson)$/.test(extension)) {
    const isTable = /^[^\s{[/#].*[,;\t|].*[\r\n]+.*[,;\t|]/.test(head);
    return isTable && !hasObjectLine ? 'csv' : 'json';
  }
  return /^\s*\[\s*(?:[["\d-]|null|true|false)/.test(head) ? 'json' : 'csv';
}
