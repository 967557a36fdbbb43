import type { Part } from '../batch/part';
import type { Scratch } from '../batch/scratch';
import type { ReadingOptions } from '../options/reading';
import { fileBytes } from './bytes';
import { textPart } from './text/text-part';

/** The parts of a file. */
export async function openFile(
  file: { path: string; name: string; size: number },
  context: { options: ReadingOptions; scratch: Scratch },
): Promise<Part[]> {
  return [textPart(fileBytes(file.path, file.name, file.size), context.options)];
}
