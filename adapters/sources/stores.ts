import { usageError } from '../../src/core/errors';
import type { ObjectStores } from '../../src/core/source/source';

const SCHEME = /^[a-z][a-z\d+.-]+:\/\//i;

/** Loads only the SDK that a URL needs. */
export const objectStores: ObjectStores = {
  isUrl: (pattern) => SCHEME.test(pattern),

  async list(url, context, warnings) {
    if (/^s3a?:/i.test(url)) return (await import('./s3/listing')).listS3(url.replace(SCHEME, ''), context, warnings);
    if (/^sftp:/i.test(url)) return (await import('./sftp/listing')).listSftp(url, context, warnings);
    if (/^https?:/i.test(url)) return (await import('./http/listing')).listHttp(url, context);
    if (/^(az|abfss?):/i.test(url)) return (await import('./azure/listing')).listAzure(url, context, warnings);
    if (/^(azure|gcs|gs):/i.test(url))
      throw usageError(
        'Only Snowflake reads azure:// and gcs:// paths. Load into Snowflake, and set --storage-integration to an ' +
          'integration that allows the path. For another target, name Azure files with az:// or abfss://, and copy others to a disk or to s3:// first.',
      );
    throw usageError(
      `Files cannot be read from a URL that starts with ${SCHEME.exec(url)![0]}. ` +
        'Use a path, s3://, sftp://, https://, az:// or abfss://, pipe the content to standard input, or name a database with --from.',
    );
  },
};
