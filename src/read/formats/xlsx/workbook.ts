import { posix } from 'node:path';
import type { Member } from '../archive/members';
import { damaged } from '../refusals';
import { type CodeFormat, codeFormatOf } from './code-formats';
import { BUILT_IN_FORMATS, type DateFormat, dateFormatOf } from './dates';
import { PLAIN_TEXTS } from './plain-xml';
import type { SharedStrings } from './shared-strings';
import { localName, parseInSteps, RichText, unescaped, type XmlHandler } from './xml';

export interface Sheet {
  name: string;
  isHidden: boolean;
  /** Unset for a tab that holds no cells, such as a chart. */
  member: Member | undefined;
}

/** What it takes to read any sheet's cells. */
export interface Workbook {
  sheets: Sheet[];
  dateSystem: 1900 | 1904;
  /** Its writer asks for formulas to be calculated on opening, so their saved values may be placeholders. */
  awaitsCalculation: boolean;
  /** By the number of a cell's style. */
  dateFormats: (DateFormat | undefined)[];
  codeFormats: (CodeFormat | undefined)[];
  readStrings(into: SharedStrings): Promise<void>;
}

interface Relationship {
  id: string | undefined;
  type: string;
  member: Member | undefined;
}

const isTrue = (value: string | undefined): boolean => value === '1' || value === 'true';

/** The files of a workbook, which find each other through lists of relationships. */
class Package {
  readonly #members: Map<string, Member>;

  constructor(
    members: readonly Member[],
    private readonly maxText: number,
  ) {
    this.#members = new Map(members.map((member) => [posix.resolve('/', member.path).toLowerCase(), member]));
  }

  find(folder: string, path: string): Member | undefined {
    return this.#members.get(posix.resolve('/', folder, path).toLowerCase());
  }

  async parse(member: Member | undefined, handler: XmlHandler): Promise<void> {
    if (member) for await (const _ of parseInSteps(member, this.maxText, handler));
  }

  async relationshipsOf(path: string): Promise<Relationship[]> {
    const { dir, base } = posix.parse(path);
    const found: Relationship[] = [];
    await this.parse(this.find(dir, `_rels/${base}.rels`), {
      open: (_, { Id, Type, Target }) => {
        if (Type && Target) found.push({ id: Id, type: posix.basename(Type), member: this.find(dir, Target) });
      },
    });
    return found;
  }
}

export async function readWorkbook(name: string, members: readonly Member[], maxText: number): Promise<Workbook> {
  const files = new Package(members, maxText);
  const ofType = (list: Relationship[], wanted: string) => list.find(({ type }) => type === wanted)?.member;
  const main = ofType(await files.relationshipsOf(''), 'officeDocument') ?? files.find('xl', 'workbook.xml');
  if (!main) throw damaged(name, 'xlsx', 'it has no workbook');
  const related = await files.relationshipsOf(main.path);

  const strings = ofType(related, 'sharedStrings') ?? files.find('xl', 'sharedStrings.xml');
  const workbook: Workbook = {
    sheets: [],
    dateSystem: 1900,
    awaitsCalculation: false,
    ...(await readFormats(files, ofType(related, 'styles') ?? files.find('xl', 'styles.xml'))),
    readStrings: (into) => readStrings(files, strings, into),
  };
  await files.parse(main, {
    open(element, attributes) {
      if (element === 'workbookPr' && isTrue(attributes.date1904)) workbook.dateSystem = 1904;
      if (element === 'calcPr') workbook.awaitsCalculation = isTrue(attributes.fullCalcOnLoad);
      if (element !== 'sheet') return;
      const sheetName = unescaped(attributes.name ?? '');
      const id = Object.entries(attributes).find(([key]) => localName(key) === 'id')?.[1];
      const link = related.find((relationship) => relationship.id === id);
      const hasCells = link?.type === 'worksheet';
      if (id && (!link || (hasCells && !link.member)))
        throw damaged(name, 'xlsx', `its sheet "${sheetName}" is missing`);
      const isHidden = (attributes.state ?? 'visible') !== 'visible';
      workbook.sheets.push({ name: sheetName, isHidden, member: hasCells ? link.member : undefined });
    },
  });
  if (workbook.sheets.length === 0) throw damaged(name, 'xlsx', 'it has no sheets');
  return workbook;
}

async function readFormats(files: Package, styles: Member | undefined) {
  const dates = new Map<number, DateFormat | undefined>(BUILT_IN_FORMATS);
  const codes = new Map<number, CodeFormat | undefined>();
  const formatIds: number[] = [];
  // Named styles and conditional formats use the same elements, in other sections.
  let section: string | undefined;
  await files.parse(styles, {
    open(element, { numFmtId, formatCode = '' }) {
      if (element === 'numFmts' || element === 'cellXfs') section = element;
      else if (element === 'numFmt' && section === 'numFmts') {
        dates.set(Number(numFmtId), dateFormatOf(formatCode));
        codes.set(Number(numFmtId), codeFormatOf(formatCode));
      } else if (element === 'xf' && section === 'cellXfs') formatIds.push(Number(numFmtId));
    },
    close(element) {
      if (element === section) section = undefined;
    },
  });
  return { dateFormats: formatIds.map((id) => dates.get(id)), codeFormats: formatIds.map((id) => codes.get(id)) };
}

function readStrings(files: Package, member: Member | undefined, into: SharedStrings): Promise<void> {
  const rich = new RichText();
  return files.parse(member, {
    open: (element) => rich.open(element),
    text: (text) => rich.text(text),
    close: (element) => (element === 'si' ? into.add(rich.take()) : rich.close(element)),
    fastPath: PLAIN_TEXTS,
  });
}
