import {
  AnonymousCredential,
  BlobServiceClient,
  type ContainerClient,
  StorageSharedKeyCredential,
} from '@azure/storage-blob';
import { quietly, usageError } from '../../../src/core/errors';
import { type AzureUrl, decoded } from '../../../src/core/source/urls';
import { ATTEMPTS } from '../remote/patience';

export interface Access {
  client: ContainerClient;
  /** Where the credentials are from. Unset for an anonymous request. */
  source: string | undefined;
  secrets: string[];
}

interface Account {
  name?: string | undefined;
  endpoint?: string | undefined;
  source?: string | undefined;
  key?: StorageSharedKeyCredential | undefined;
  sas?: string | undefined;
}

const CONNECTION_STRING = 'AZURE_STORAGE_CONNECTION_STRING';
const ENDPOINT = 'AZURE_STORAGE_SERVICE_ENDPOINT';
const RETRIES = { retryOptions: { maxTries: ATTEMPTS, retryDelayInMs: 100 } };

/** The variables are those of the Azure CLI. Credentials for one account are never sent to another. */
export function accessTo({ container, host, origin, sas: inUrl }: AzureUrl): Access {
  const named = host?.split('.')[0];
  const accounts = [fromConnectionString(), fromVariables(named)];
  const account = accounts.find((one) => one && (!named || !one.name || one.name === named)) ?? {};
  const ofName = account.name && `https://${account.name}.blob.core.windows.net`;
  const ofHost = host && `https://${host.replace('.dfs.', '.blob.')}`;
  const endpoint = process.env[ENDPOINT] || account.endpoint || ofHost || ofName;
  if (!endpoint) throw usageError(`${origin} names no account. Set ${CONNECTION_STRING} or AZURE_STORAGE_ACCOUNT.`);
  if (!/^https?:\/\/[^?#@]+$/i.test(endpoint) || !URL.canParse(endpoint))
    throw usageError(`The Azure endpoint must be an http:// or https:// URL with no credentials. Check ${ENDPOINT}.`);

  const sas = (inUrl ?? account.sas)?.replace(/^\?/, '');
  const credential = (!sas && account.key) || new AnonymousCredential();
  const service = new BlobServiceClient(sas ? `${endpoint}?${sas}` : endpoint, credential, RETRIES);
  const signature = /(?:^|&)sig=([^&]+)/.exec(sas ?? '')?.[1] ?? '';
  return {
    client: service.getContainerClient(container),
    source: inUrl ? 'the SAS token in the URL' : account.source,
    secrets: [sas ?? '', signature, decoded(signature)],
  };
}

function fromConnectionString(): Account | undefined {
  const text = process.env[CONNECTION_STRING];
  if (!text) return undefined;
  const service = quietly(() => BlobServiceClient.fromConnectionString(text));
  if (!service)
    throw usageError(`${CONNECTION_STRING} is no connection string. Copy it whole from the account's access keys.`);
  const [endpoint, sas] = service.url.split('?');
  const key = service.credential instanceof StorageSharedKeyCredential ? service.credential : undefined;
  return { name: key?.accountName ?? service.accountName, endpoint, source: CONNECTION_STRING, key, sas };
}

function fromVariables(named: string | undefined): Account {
  const { AZURE_STORAGE_ACCOUNT, AZURE_STORAGE_KEY: key, AZURE_STORAGE_SAS_TOKEN: sas } = process.env;
  const name = AZURE_STORAGE_ACCOUNT || named;
  if (name && !/^[a-z\d]{3,24}$/.test(name))
    throw usageError(
      "An account's name has 3 to 24 lower-case letters and digits. Check AZURE_STORAGE_ACCOUNT or the URL.",
    );
  if (key && name) return { name, source: 'AZURE_STORAGE_KEY', key: new StorageSharedKeyCredential(name, key) };
  return sas ? { name, source: 'AZURE_STORAGE_SAS_TOKEN', sas } : { name };
}
