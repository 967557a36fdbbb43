import { createServer, request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { BlobServiceClient, ContainerSASPermissions } from '@azure/storage-blob';
import { files } from '../../src';
import { azuriteScript, startAzurite } from '../support/azurite-server';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { ids, ledgerText, list, listen, read, refusalOf, statuses, testLoads, useEnvironment } from './remote';
import { failure } from './support';

const CSV = 'id\n1\n';

(azuriteScript ? describe : describe.skip)('Azurite (needs azurite-blob or DRIFTLOAD_TEST_AZURITE)', () => {
  let azurite;
  let endpoint;
  let connectionString;
  let containers = 0;
  const requests = [];
  /** Each takes the response to one GET. */
  const faults = [];
  const proxy = createServer(({ method, url, headers }, response) => {
    requests.push({ method, url, ...headers });
    if (method === 'GET' && faults.length > 0) return faults.shift()(response);
    const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    request({ host: '127.0.0.1', port: azurite.port, method, path: url, headers }, relay).end();
  });
  const stringFor = (address) =>
    `DefaultEndpointsProtocol=http;AccountName=vendor;AccountKey=${azurite.key};BlobEndpoint=${address}`;

  beforeAll(async () => {
    azurite = await startAzurite();
    endpoint = `http://127.0.0.1:${await listen(proxy)}/vendor`;
    connectionString = stringFor(endpoint);
  });
  afterAll(() => {
    proxy.close().closeAllConnections();
    return azurite?.stop();
  });
  useEnvironment(() => ({
    AZURE_STORAGE_CONNECTION_STRING: connectionString,
    AZURE_STORAGE_SERVICE_ENDPOINT: endpoint,
  }));
  beforeEach(() => void (requests.length = faults.length = 0));

  async function place(options?) {
    const name = `drops${++containers}`;
    const service = BlobServiceClient.fromConnectionString(stringFor(`http://127.0.0.1:${azurite.port}/vendor`));
    const client = service.getContainerClient(name);
    await client.create(options);
    const put = (key, content, more?) => client.getBlockBlobClient(key).uploadData(Buffer.from(content), more);
    await put('first.txt', CSV);
    async function sas(permissions, hours = 1) {
      const expiresOn = new Date(Date.now() + hours * 3_600_000);
      const signed = await client.generateSasUrl({
        permissions: ContainerSASPermissions.parse(permissions),
        expiresOn,
      });
      return signed.split('?')[1];
    }
    return { name, url: `az://${name}`, first: `az://${name}/first.txt`, put, sas, client };
  }
  const signatureOf = (sas) => /sig=([^&]+)/.exec(sas)[1];

  describeTargets('loads', (target) => {
    const db = useWarehouse(target);
    testLoads(db, place);

    test('a new SAS token gives the same file, which is not downloaded, and no token is stored', async () => {
      const { name, sas } = await place();
      delete process.env.AZURE_STORAGE_CONNECTION_STRING;
      const url = `abfss://${name}@vendor.dfs.core.windows.net/`;
      const token = await sas('rl');
      const report = await db.load('orders', files(`${url}f?rst.*?${token}`));
      requests.length = 0;
      expect(statuses(await db.load('orders', files(`${url}first.txt?${await sas('r', 2)}`)))).toEqual(['skipped']);
      expect(requests.map(({ method }) => method)).toEqual(['HEAD']);
      expect(await ids(db)).toEqual([1]);
      expect(JSON.stringify(report) + (await ledgerText(db))).not.toContain(signatureOf(token));
    });

    test('folders of a hierarchical namespace are no files, and a blob may be stored as gzip', async () => {
      const { url, put } = await place();
      for (const folder of ['in', 'in/more']) await put(folder, '', { metadata: { hdi_isfolder: 'true' } });
      await put('in/a.csv', gzipSync(CSV), { blobHTTPHeaders: { blobContentEncoding: 'gzip' } });
      expect(statuses(await db.load('orders', files(`${url}/in`)))).toEqual(['loaded']);
      expect(await ids(db)).toEqual([1]);
    });
  });

  test('each kind of credential works', async () => {
    const { first, sas } = await place();
    const token = await sas('r');
    const account = { AZURE_STORAGE_ACCOUNT: 'vendor', AZURE_STORAGE_SERVICE_ENDPOINT: endpoint };
    for (const variables of [
      { AZURE_STORAGE_CONNECTION_STRING: connectionString },
      { AZURE_STORAGE_CONNECTION_STRING: `BlobEndpoint=${endpoint};SharedAccessSignature=${token}` },
      { ...account, AZURE_STORAGE_KEY: azurite.key },
      { ...account, AZURE_STORAGE_SAS_TOKEN: `?${token}` },
    ]) {
      for (const name of Object.keys(process.env)) if (name.startsWith('AZURE_')) delete process.env[name];
      Object.assign(process.env, variables);
      expect(await read(first)).toBe(CSV);
    }
  });

  test('a public container needs no credentials, and a private one says so', async () => {
    delete process.env.AZURE_STORAGE_CONNECTION_STRING;
    expect(await read((await place({ access: 'container' })).first)).toBe(CSV);
    expect(await refusalOf((await place()).first)).toMatchObject(failure('permission', 'needs credentials'));
  });

  test("one account's credentials are not sent to another", async () => {
    const { name } = await place();
    const error = await refusalOf(`abfss://${name}@other.dfs.core.windows.net/first.txt`);
    expect(error).toMatchObject(failure('permission', 'needs credentials'));
    expect(new Set(requests.map(({ authorization }) => authorization))).toEqual(new Set([undefined]));
  });

  test('errors give the way out, and no secret', async () => {
    const { url, first, sas, client } = await place();
    const expired = await sas('rl', -1);
    expect(await refusalOf(`${first}?${expired}`, signatureOf(expired))).toMatchObject(failure('permission', 'SAS'));
    expect(await refusalOf('az://absent/a.csv')).toMatchObject(failure('usage', 'container that does not exist'));
    await client.getBlobClient('first.txt').setAccessTier('Archive');
    expect(await refusalOf(`${url}/`)).toMatchObject(failure('bad_file', 'is archived'));
    process.env.AZURE_STORAGE_CONNECTION_STRING = connectionString.replace(azurite.key, 'aHVudGVy');
    expect(await refusalOf(first, 'aHVudGVy')).toMatchObject(failure('permission', 'CONNECTION_STRING'));
    process.env.AZURE_STORAGE_CONNECTION_STRING = 'hunter';
    expect(await refusalOf(first, 'hunter')).toMatchObject(failure('usage', 'no connection string'));
  });

  test('a busy service, and a body that breaks off or stalls, are tried again', async () => {
    const { url } = await place();
    faults.push((response) => response.writeHead(503).end());
    const [file] = await list(`${url}/`);
    process.env.DRIFTLOAD_SOURCE_TIMEOUT = '1';
    const begin = (response) => response.writeHead(200, { etag: `"${file.stamp}"`, 'content-length': CSV.length });
    faults.push(
      (response) => begin(response).write('i', () => response.destroy()),
      (response) => begin(response).write('i'),
    );
    await file.local();
    expect(requests.filter(({ url }) => url.endsWith('first.txt'))).toHaveLength(3);
  });
});
