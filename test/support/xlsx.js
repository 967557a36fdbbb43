const { createWriteStream } = require('node:fs');
const { Readable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { ZipFile } = require('yazl');

const MAIN = 'http://schemas.openxmlformats.org/spreadsheetml/2006/main';
const RELATIONSHIP = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
const PACKAGE = 'http://schemas.openxmlformats.org/package/2006';
const CONTENT_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';
const FIRST_CUSTOM_FORMAT = 164;

const escaped = (text) => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
const letters = (column) =>
  (column < 26 ? '' : letters(Math.floor(column / 26) - 1)) + String.fromCharCode(65 + (column % 26));
const numberIn = (numbers, key) => numbers.get(key) ?? numbers.set(key, numbers.size).get(key);

/** Writes a zip of `{ name: text, bytes, or an iterable of texts }`, in that order. `options` are yazl's. */
async function writeZip(path, members, options = {}) {
  const zip = new ZipFile();
  for (const [name, content] of Object.entries(members)) {
    if (name.endsWith('/')) zip.addEmptyDirectory(name);
    else {
      const open = () => Readable.from(content, { objectMode: false });
      zip.addReadStreamLazy(name, options, (done) => done(null, open()));
    }
  }
  zip.end();
  await pipeline(zip.outputStream, createWriteStream(path));
  return path;
}

/**
 * Writes a workbook of `{ sheetName: rows }`. Rows are any iterable of arrays, so there may be very many.
 * A cell is null, a number, a boolean, a string, a Date, `{ number, format }` with a format's code or built-in id,
 * or `{ type, xml }` for its `t` attribute and content. A sheet may also be given as its whole XML.
 * `merged` lists ranges such as `A2:A3`. `members` adds or replaces files of the package.
 */
function writeXlsx(path, sheets, { date1904 = false, hidden = [], merged = [], workbookXml = '', members = {} } = {}) {
  const strings = new Map();
  const formats = new Map([[0, 0]]);

  function cellXml(value, reference) {
    if (value === null || value === undefined) return '';
    if (value instanceof Date) {
      const number = value / 86_400_000 + (date1904 ? 24_107 : 25_569);
      return cellXml({ number, format: Number.isInteger(number) ? 14 : 22 }, reference);
    }
    const cell = (attribute, content) => `<c r="${reference}"${attribute}>${content}</c>`;
    if (typeof value === 'number') return cell('', `<v>${value}</v>`);
    if (typeof value === 'boolean') return cell(' t="b"', `<v>${Number(value)}</v>`);
    if (typeof value === 'string') return cell(' t="s"', `<v>${numberIn(strings, value)}</v>`);
    if ('xml' in value) return cell(value.type ? ` t="${value.type}"` : '', value.xml);
    return cell(` s="${numberIn(formats, value.format)}"`, `<v>${value.number}</v>`);
  }

  function* sheetXml(rows) {
    yield `<worksheet xmlns="${MAIN}"><sheetData>`;
    let number = 0;
    for (const row of rows) {
      number++;
      yield `<row r="${number}">${row.map((value, column) => cellXml(value, letters(column) + number)).join('')}</row>`;
    }
    yield '</sheetData>';
    if (merged.length > 0)
      yield `<mergeCells>${merged.map((ref) => `<mergeCell ref="${ref}"/>`).join('')}</mergeCells>`;
    yield '</worksheet>';
  }

  // These two run after the sheets, which fill their maps.
  function* stringsXml() {
    yield `<sst xmlns="${MAIN}">`;
    for (const text of strings.keys()) yield `<si><t xml:space="preserve">${escaped(text)}</t></si>`;
    yield '</sst>';
  }

  function* stylesXml() {
    const idOf = (format) => (typeof format === 'number' ? format : FIRST_CUSTOM_FORMAT + formats.get(format));
    const custom = [...formats.keys()].filter((format) => typeof format === 'string');
    yield `<styleSheet xmlns="${MAIN}"><numFmts>`;
    for (const code of custom) yield `<numFmt numFmtId="${idOf(code)}" formatCode="${escaped(code)}"/>`;
    yield '</numFmts><fonts><font/></fonts><fills><fill/></fills><borders><border/></borders><cellXfs>';
    for (const format of formats.keys()) yield `<xf numFmtId="${idOf(format)}"/>`;
    yield '</cellXfs></styleSheet>';
  }

  const parts = [
    ...Object.values(sheets).map((rows, at) => ({
      type: 'worksheet',
      path: `worksheets/sheet${at + 1}.xml`,
      content: typeof rows === 'string' ? rows : inPieces(sheetXml(rows)),
    })),
    { type: 'sharedStrings', path: 'sharedStrings.xml', content: inPieces(stringsXml()) },
    { type: 'styles', path: 'styles.xml', content: stylesXml() },
  ];
  const tabs = Object.keys(sheets).map((name, at) => {
    const state = hidden.includes(name) ? 'hidden' : 'visible';
    return `<sheet name="${escaped(name)}" sheetId="${at + 1}" state="${state}" r:id="rId${at + 1}"/>`;
  });
  return writeZip(path, {
    '[Content_Types].xml': contentTypesXml([{ type: 'sheet.main', path: 'workbook.xml' }, ...parts]),
    '_rels/.rels': relationshipsXml([{ type: 'officeDocument', path: 'xl/workbook.xml' }]),
    'xl/_rels/workbook.xml.rels': relationshipsXml(parts),
    'xl/workbook.xml':
      `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONSHIP}"><workbookPr date1904="${date1904}"/>` +
      `<sheets>${tabs.join('')}</sheets>${workbookXml}</workbook>`,
    ...Object.fromEntries(parts.map((part) => [`xl/${part.path}`, part.content])),
    ...members,
  });
}

function relationshipsXml(parts) {
  const link = ({ type, path }, at) =>
    `<Relationship Id="rId${at + 1}" Type="${RELATIONSHIP}/${type}" Target="${path}"/>`;
  return `<Relationships xmlns="${PACKAGE}/relationships">${parts.map(link).join('')}</Relationships>`;
}

function contentTypesXml(parts) {
  const override = ({ type, path }) => `<Override PartName="/xl/${path}" ContentType="${CONTENT_TYPE}.${type}+xml"/>`;
  const rels = '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>';
  return `<Types xmlns="${PACKAGE}/content-types">${rels}${parts.map(override).join('')}</Types>`;
}

/** Joins short texts, since zlib is slow to take them one by one. */
function* inPieces(texts) {
  let piece = '';
  for (const text of texts) {
    piece += text;
    if (piece.length < 1 << 16) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}

module.exports = { writeXlsx, writeZip };
