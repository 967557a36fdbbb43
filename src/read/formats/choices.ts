import type { SourceContext } from '../../core/source/source';
import { contentOf, Unpacker } from './archive/layers';
import type { LocalFile } from './bytes';
import { allowanceOf } from './refusals';

/** The data members of an archive, or the sheets with rows of a workbook, each as the option that selects exactly it. */
export async function choicesIn(
  file: LocalFile,
  { options, scratch }: Pick<SourceContext, 'options' | 'scratch'>,
): Promise<{ member?: string; sheet?: string }[]> {
  const unpacker = new Unpacker(allowanceOf(file.name, options.max_expanded_size), scratch);
  const content = await unpacker.decompressed(contentOf(file));
  if (content.signature !== 'zip' && content.signature !== 'tar') return [{}];
  const { dataMembers } = await import('./archive/members');
  const { isWorkbook, listZip } = await import('./archive/zip');
  const list = content.signature === 'zip' ? listZip : (await import('./archive/tar')).listTar;
  const members = await list(await unpacker.onDisk(content));
  if (content.signature === 'tar' || !isWorkbook(file.name, members))
    return dataMembers(file.name, members, options.member).map(({ path }) => ({ member: path }));

  const { readWorkbook } = await import('./xlsx/workbook');
  const { sheetsWithRows } = await import('./xlsx/xlsx-part');
  const sheets = await sheetsWithRows(await readWorkbook(file.name, members, options.max_record_size), options);
  return sheets.length === 0 ? [{}] : sheets.map(({ name }) => ({ sheet: name }));
}
