import { usageError } from '../../src/errors';
import type { SourceContext, SourceFile } from '../../src/sources/source';

const SCHEME = /^[a-z][a-z\d+.-]+:\/\//i;

export const isStoreUrl = (pattern: string): boolean => SCHEME.test(pattern);

/** The objects of a URL, in no order. Loads only the SDK that it needs. */
export async function listStore(url: string, context: SourceContext, warnings: string[]): Promise<SourceFile[]> {
  if (/^s3a?:/i.test(url)) return (await import('./s3/listing')).listS3(url.replace(SCHEME, ''), context, warnings);
  throw usageError(
    `Files cannot be read from a URL that starts with ${SCHEME.exec(url)![0]}. ` +
      'Use a path or s3://, pipe the content to standard input, or name a database with --from.',
  );
}
