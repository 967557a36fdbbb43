import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { gzipSync } from 'node:zlib';
import { files } from '../../src';
import { certificate } from '../support/certificates';
import { runCli } from '../support/cli';
import { testSlow } from '../support/quick';
import { describeTargets } from '../support/targets';
import { failureOf, useWarehouse } from '../support/warehouse';
import { ids, ledgerText, list, listen, read, refusalOf, statuses, testLoads, useEnvironment } from './remote';
import { failure } from './support';

const CSV = 'id\n1\n';
const contents = new Map();
const requests = [];
/** Each takes the response to one request. Undefined lets that request through. */
const faults = [];

function serve({ url, headers }, response) {
  requests.push({ url, ...headers });
  const fault = faults.shift();
  if (fault) return fault(response);
  const content = contents.get(url.split('?')[0]);
  if (content === undefined) return response.writeHead(404).end();
  const body = Buffer.from(content);
  response.setHeader('etag', `"${createHash('md5').update(body).digest('hex')}"`);
  if (!headers.range) return response.end(body);
  response.statusCode = body.length > 0 ? 206 : 416;
  response.setHeader('content-range', `bytes ${body.length > 0 ? '0-0' : '*'}/${body.length}`).end(body.subarray(0, 1));
}
const redirect = (location) => (response) => response.writeHead(302, { location }).end();
const answer = (body, headers) => (response) => response.writeHead(200, headers).end(body);

const servers = [createServer(serve), createServer(serve)];
let origin;
let other;
let url;
beforeAll(async () => {
  [origin, other] = (await Promise.all(servers.map(listen))).map((port) => `http://127.0.0.1:${port}`);
  url = `${origin}/a.csv`;
});
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));
useEnvironment();
beforeEach(() => {
  contents.clear();
  contents.set('/a.csv', CSV);
  requests.length = faults.length = 0;
});

describeTargets('loads', (target) => {
  const db = useWarehouse(target);
  const put = (name, content) => contents.set(`/in/${name}`, content);
  testLoads(db, () => ({ url: `${origin}/in`, put }), { canList: false });

  test('a URL that is signed anew is the same file, is not downloaded, and leaves no secret', async () => {
    const signed = (n) =>
      `${url.replace('//', '//etl:hunter@')}?X-Amz-Date=${n}&X-Amz-Signature=hunter%2F${n}&odd=hunter`;
    const first = await db.load('orders', files(signed(1)), { metadata_columns: true });
    expect(requests[0]).toMatchObject({ url: signed(1).replace(/.*\//, '/'), authorization: 'Basic ZXRsOmh1bnRlcg==' });
    requests.length = 0;
    expect(statuses(await db.load('orders', files(signed(2))))).toEqual(['skipped']);
    expect(requests.map(({ range }) => range)).toEqual(['bytes=0-0']);
    const stored = [first, await db.rows('orders'), await ledgerText(db)];
    for (const name of [signed(3), first.files[0].path]) {
      stored.push(await db.warehouse.mark('orders', [name], { as: 'unloaded', dry_run: true }));
      expect(stored.at(-1).files).toHaveLength(1);
    }
    stored.push((await failureOf(db.load('orders', files(signed(4)), { storage_integration: 'lake' }))).message);
    expect(JSON.stringify(stored, (_, value) => (typeof value === 'bigint' ? 0 : value))).not.toContain('hunter');
  });

  test('a server without ETags is judged by the content', async () => {
    const reports = [];
    for (const body of [CSV, CSV, `${CSV}2\n`]) {
      faults.push(answer(body, { 'last-modified': new Date(Date.now() + 60_000).toUTCString() }));
      reports.push(await db.load('orders', files(url)));
    }
    expect(reports.flatMap(statuses)).toEqual(['loaded', 'skipped', 'tail_loaded']);
    expect(requests).toHaveLength(3);
    expect(await ids(db)).toEqual([1, 2]);
  });

  test('a body that comes as gzip is unpacked', async () => {
    faults.push(answer(gzipSync(CSV), { 'content-encoding': 'gzip' }));
    await db.load('orders', files(url));
    expect(await ids(db)).toEqual([1]);
  });
});

test('Last-Modified stands in for an ETag, and ranges are not needed', async () => {
  const dated = answer(CSV, { 'last-modified': 'Wed, 01 Jan 2025 00:00:00 GMT', 'content-length': CSV.length });
  faults.push(dated, dated, dated);
  const [file] = await list(url);
  expect(file).toMatchObject({ size: CSV.length, stamp: '2025-01-01T00:00:00.000Z' });
  expect(readFileSync(await file.local(), 'utf8')).toBe(CSV);
});

test('a file that is overwritten while it is sent is an error', async () => {
  const [file] = await list(url);
  faults.push((response) => {
    contents.set('/a.csv', 'id\n2\n');
    answer('id\n2\n', { etag: `"${file.stamp}"` })(response);
  });
  await expect(file.local()).rejects.toMatchObject({ code: 'source_changed' });
});

test('headers follow a redirect only within their origin', async () => {
  process.env.DRIFTLOAD_HTTP_HEADERS = 'X-Key: for others';
  process.env.DRIFTLOAD_HTTP_HEADERS_127_0_0_1 = 'Authorization: Bearer a:b\nX-Key: k';
  faults.push(redirect('/b'), redirect(`${other}/c`), redirect(url));
  await list(url);
  const sent = requests.map((request) => [request.authorization, request['x-key']].join(' ').trim());
  expect(sent).toEqual(['Bearer a:b k', 'Bearer a:b k', '', '']);
});

test('a busy server, and a body that breaks off or stalls, are tried again', async () => {
  process.env.DRIFTLOAD_SOURCE_TIMEOUT = '0.5';
  faults.push(
    (response) => response.writeHead(429, { 'retry-after': '0' }).end(),
    (response) => response.destroy(),
  );
  const [file] = await list(url);
  const begin = (response) => response.writeHead(200, { etag: `"${file.stamp}"`, 'content-length': CSV.length });
  faults.push(
    (response) => begin(response).write('i', () => response.destroy()),
    (response) => begin(response).write('i'),
  );
  expect(readFileSync(await file.local(), 'utf8')).toBe(CSV);
});

test('errors give the way out, and no secret', async () => {
  const refusal = () => refusalOf(`${url}?token=hunter`, 'hunter');
  faults.push((response) => response.writeHead(403, 'hunter').end('hunter'));
  expect(await refusal()).toMatchObject(failure('permission', 'DRIFTLOAD_HTTP_HEADERS'));
  faults.push(...Array(3).fill((response) => response.writeHead(503).end()));
  expect(await refusal()).toMatchObject({ ...failure('io', '503'), retryable: true });
  faults.push(...Array(11).fill(redirect('?token=hunter')));
  expect(await refusal()).toMatchObject(failure('io', 'redirects more than 10 times'));
  faults.push(answer(CSV, { 'content-encoding': 'br' }));
  expect(await refusal()).toMatchObject(failure('bad_file', 'Content-Encoding'));
  faults.push(answer('\n<!DOCTYPE html>\n<title>Sign in</title>', { 'content-type': 'text/html' }));
  expect(await refusal()).toMatchObject(failure('bad_file', 'is a web page'));
  expect(await refusalOf(`${origin}/*.csv`)).toMatchObject(failure('usage', 'cannot be listed'));
  await expect(list(`${url}?key=a`, `${url}?key=b`)).rejects.toMatchObject(failure('usage', 'Two URLs'));
  process.env.DRIFTLOAD_HTTP_HEADERS = 'Bearer hunter';
  expect(await refusal()).toMatchObject(failure('usage', 'Line 1 of DRIFTLOAD_HTTP_HEADERS'));
});

test('data that is only labelled as HTML is read', async () => {
  faults.push(answer(CSV, { 'content-type': 'text/html' }));
  expect(await read(url)).toBe(CSV);
});

testSlow('https needs a trusted certificate, and is not left for http', async () => {
  const { cert, key } = certificate('vendor', { host: 'IP:127.0.0.1' });
  const server = createSecureServer({ cert: readFileSync(cert), key: readFileSync(key) }, serve);
  servers.push(server);
  const secure = `https://127.0.0.1:${await listen(server)}/a.csv?sig=hunter`;
  expect(await refusalOf(secure, 'hunter')).toMatchObject(failure('connection', 'NODE_EXTRA_CA_CERTS'));

  const env = { NODE_EXTRA_CA_CERTS: cert };
  const load = () => runCli(['load', secure, '--table', 'orders', '--to', 'memory:', '--json'], { env });
  expect((await load()).json().rows.loaded).toBe(1);
  requests.length = 0;
  faults.push(redirect(url));
  const { stdout, stderr } = await load();
  expect(stdout).toContain('which is not encrypted');
  expect(stdout + stderr).not.toContain('hunter');
  expect(requests).toHaveLength(1);
});

testSlow('init writes no secret into a job file', async () => {
  const { code, stderr } = await runCli(['init', `${url}?token=hunter`]);
  expect([code, stderr]).toEqual([2, expect.stringContaining('${VARIABLE}')]);
  expect(stderr).not.toContain('hunter');
});
