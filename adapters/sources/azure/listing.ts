import type { Readable } from 'node:stream';
import type { SourceContext, SourceFile } from '../../../src/core/source/source';
import { WILDCARD } from '../../../src/core/source/listing';
import { parseAzureUrl } from '../../../src/core/source/urls';
import { saveBody } from '../remote/file';
import { listStore, type Entry, type Store } from '../remote/listing';
import { unlessStalled } from '../remote/patience';
import { type Access, accessTo } from './client';
import { azureError, statusOf } from './errors';

interface Properties {
  contentLength?: number | undefined;
  etag?: string | undefined;
  lastModified?: Date | undefined;
}

export async function listAzure(text: string, context: SourceContext, warnings: string[]): Promise<SourceFile[]> {
  const url = parseAzureUrl(text);
  const access = accessTo(url);
  try {
    return await listStore(new Container(url.origin, access, context), url.path, warnings);
  } catch (error) {
    throw azureError(error, `${url.origin}/${url.path}`, access);
  }
}

/** In an account with a hierarchical namespace, a folder is an empty blob that says so. */
const isFolder = (metadata: Record<string, string> = {}) =>
  Object.entries(metadata).some(([name, value]) => /^hdi_isfolder$/i.test(name) && /^true$/i.test(value));

class Container implements Store {
  constructor(
    readonly origin: string,
    private readonly access: Access,
    private readonly context: SourceContext,
  ) {}

  /** The answer to HEAD has no body to explain a refusal, so that is left to the listing that follows. */
  async head(key: string): Promise<Entry | undefined> {
    try {
      const blob = this.access.client.getBlobClient(key);
      const found = await this.#send(key, (abortSignal) => blob.getProperties({ abortSignal }));
      return isFolder(found.metadata) ? undefined : this.#entry(key, found);
    } catch (error) {
      const status = statusOf(error) ?? 0;
      if ([401, 403, 404, 409].includes(status) || (status === 400 && WILDCARD.test(key))) return undefined;
      throw error;
    }
  }

  async *under(prefix: string): AsyncGenerator<Entry, undefined> {
    let continuationToken: string | undefined;
    do {
      const { value: page } = await this.#send(prefix, (abortSignal) =>
        this.access.client
          .listBlobsFlat({ prefix, includeMetadata: true, abortSignal })
          .byPage({ continuationToken })
          .next(),
      );
      for (const { name, properties, metadata } of page.segment.blobItems)
        yield this.#entry(isFolder(metadata) ? `${name}/` : name, properties);
      continuationToken = page.continuationToken;
    } while (continuationToken);
  }

  #entry(key: string, { contentLength, etag, lastModified }: Properties): Entry {
    // A listing has the ETag without quotes, and a header has it with them.
    const stamp = etag!.replaceAll('"', '');
    return { key, size: contentLength!, modified: lastModified!, stamp, download: () => this.#download(key, stamp) };
  }

  #download(key: string, stamp: string): Promise<string> {
    const url = `${this.origin}/${key}`;
    const blob = this.access.client.getBlobClient(key);
    const explain = (cause: unknown) => azureError(cause, url, this.access, true);
    const options = { conditions: { ifMatch: `"${stamp}"` }, maxRetryRequests: 0 };
    const request = () =>
      this.#send(key, (abortSignal) => blob.download(0, undefined, { ...options, abortSignal })).then(
        ({ readableStreamBody }) => readableStreamBody as Readable,
        (cause) => Promise.reject(explain(cause)),
      );
    return saveBody(url, this.context, request, explain);
  }

  /** The SDK repeats a request that fails, but would wait for a silent server for ever. */
  #send<T>(key: string, request: (signal: AbortSignal) => Promise<T>): Promise<T> {
    return unlessStalled(`${this.origin}/${key}`, this.context.signal, request);
  }
}
