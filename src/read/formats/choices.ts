import type { SourceContext } from '../../core/source/source';
import { type LocalFile, readRange } from './bytes';
import { HEAD_BYTES, signatureOf } from './signatures';

/** The data members of a zip, or the sheets with rows of a workbook, each as the option that selects exactly it. */
export async function choicesIn(
  file: LocalFile,
  { options }: Pick<SourceContext, 'options'>,
): Promise<{ member?: string; sheet?: string }[]> {
  if (signatureOf(readRange(file.path, 0, Math.min(file.size, HEAD_BYTES))) !== 'zip') return [{}];
  const { dataMembers, isWorkbook, listZip } = await import('./archive/zip');
  const members = await listZip(file);
  if (!isWorkbook(file.name, members))
    return dataMembers(file.name, members, options.member).map(({ path }) => ({ member: path }));

  const { readWorkbook } = await import('./xlsx/workbook');
  const { sheetsWithRows } = await import('./xlsx/xlsx-part');
  const sheets = await sheetsWithRows(await readWorkbook(file.name, members, options.max_record_size), options);
  return sheets.length === 0 ? [{}] : sheets.map(({ name }) => ({ sheet: name }));
}
