import type { Readable } from 'node:stream';
import { GetObjectCommand, HeadObjectCommand, ListObjectsV2Command, type S3Client } from '@aws-sdk/client-s3';
import { usageError } from '../../../src/core/errors';
import type { SourceContext, SourceFile } from '../../../src/core/source/source';
import { saveBody } from '../remote/file';
import { listStore, type Entry, type Store } from '../remote/listing';
import { s3Client } from './client';
import { s3Error, statusOf } from './errors';

interface Listed {
  Key: string;
  Size: number;
  ETag: string;
  LastModified: Date;
}

/** `address` is the URL after its scheme. As for the AWS CLI, the key is taken as written, not percent-decoded. */
export async function listS3(address: string, context: SourceContext, warnings: string[]): Promise<SourceFile[]> {
  const [, name, key = ''] = /^([\w.-]+)(?:\/(.*))?$/s.exec(address) ?? [];
  if (!name) throw usageError('An S3 URL is s3://bucket/key, with no wildcard or credentials in the bucket.');
  const bucket = new Bucket(name, await s3Client(context.options), context);
  try {
    return await listStore(bucket, key, warnings);
  } catch (error) {
    throw s3Error(error, `s3://${address}`, 'ListBucket');
  }
}

class Bucket implements Store {
  readonly origin: string;
  /** What every request says. */
  readonly #params: { Bucket: string; RequestPayer?: 'requester' };

  constructor(
    name: string,
    private readonly client: S3Client,
    private readonly context: SourceContext,
  ) {
    this.origin = `s3://${name}`;
    this.#params = { Bucket: name, ...(context.options.s3_requester_pays && { RequestPayer: 'requester' }) };
  }

  /** The answer to HEAD has no body to explain a refusal, so that is left to the listing that follows. */
  async head(Key: string): Promise<Entry | undefined> {
    try {
      const command = new HeadObjectCommand({ ...this.#params, Key });
      const found = await this.client.send(command, { abortSignal: this.context.signal });
      return this.#entry({ Key, Size: found.ContentLength!, ETag: found.ETag!, LastModified: found.LastModified! });
    } catch (error) {
      if ([400, 403, 404].includes(statusOf(error) ?? 0)) return undefined;
      throw error;
    }
  }

  async *under(Prefix: string): AsyncGenerator<Entry, undefined> {
    let ContinuationToken: string | undefined;
    do {
      const command = new ListObjectsV2Command({ ...this.#params, Prefix, ContinuationToken });
      const page = await this.client.send(command, { abortSignal: this.context.signal });
      for (const listed of page.Contents ?? []) yield this.#entry(listed as Listed);
      ContinuationToken = page.NextContinuationToken;
    } while (ContinuationToken);
  }

  #entry({ Key, Size, ETag, LastModified }: Listed): Entry {
    const download = () => this.#download(Key, ETag);
    return { key: Key, size: Size, modified: LastModified, stamp: ETag.replaceAll('"', ''), download };
  }

  #download(Key: string, IfMatch: string): Promise<string> {
    const url = `${this.origin}/${Key}`;
    const explain = (cause: unknown) => s3Error(cause, url, 'GetObject');
    const request = () =>
      this.client
        .send(new GetObjectCommand({ ...this.#params, Key, IfMatch }), { abortSignal: this.context.signal })
        .then(
          ({ Body }) => Body as Readable,
          (cause) => Promise.reject(explain(cause)),
        );
    return saveBody(url, this.context, request, explain);
  }
}
