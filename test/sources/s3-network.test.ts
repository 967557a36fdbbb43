import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { connect } from 'node:net';
import { proxyFor } from '../../adapters/sources/remote/proxy';
import { files } from '../../src/api/sources';
import { certificate } from '../support/certificates';
import { fileWith, folderWith } from '../support/files';
import { freePort } from '../support/postgres-server';
import { failureOf } from '../support/warehouse';
import { describeStore } from './store';
import { contextOf, failure } from './support';

describeStore('the way to S3', (store) => {
  const authority = certificate('authority');
  const servers = [];
  const seen = [];
  let bucket;
  let secure;
  let misnamed;
  let proxy;

  async function listen(server) {
    servers.push(server);
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return `127.0.0.1:${server.address().port}`;
  }
  function relay(origin, { method, url, headers }, response) {
    const answer = (given) => given.pipe(response.writeHead(given.statusCode, given.headers));
    request(origin, { method, path: url.replace(origin, ''), headers }, answer).end();
  }
  async function tlsFront(host) {
    const { cert, key } = certificate('store', { authority, host });
    const pair = { cert: readFileSync(cert), key: readFileSync(key) };
    return `https://${await listen(createSecureServer(pair, (...call) => relay(store.endpoint, ...call)))}`;
  }
  function admits({ method, url, headers }) {
    seen.push(`${method} ${url}`);
    return headers['proxy-authorization'] === `Basic ${btoa('me:S3CR3T/')}` && /^(http:..)?127.0.0.1:/.test(url);
  }
  beforeAll(async () => {
    bucket = await store.bucketWith({ 'a.csv': 'content' });
    [secure, misnamed] = [await tlsFront('IP:127.0.0.1'), await tlsFront('DNS:localhost')];
    const server = createServer((incoming, response) =>
      admits(incoming) ? relay(new URL(incoming.url).origin, incoming, response) : response.writeHead(407).end(),
    );
    server.on('connect', (incoming, front) => {
      if (!admits(incoming)) return front.resume().end('HTTP/1.1 403 Forbidden\r\n\r\n');
      const back = connect(incoming.url.split(':')[1], '127.0.0.1', () => front.write('HTTP/1.1 200 OK\r\n\r\n'));
      front.pipe(back).pipe(front);
      for (const socket of [front, back]) socket.on('error', () => {});
      return back.on('close', () => front.destroy());
    });
    proxy = `http://me:S3CR3T%2F@${await listen(server)}`;
  });
  beforeEach(() => void (seen.length = 0));
  afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

  async function read(env, s3_endpoint = undefined) {
    Object.assign(process.env, env);
    const [file] = (await files(`s3://${bucket}/a.csv`).open(contextOf({ s3_endpoint }))).files;
    return readFileSync(await file.local(), 'utf8');
  }
  const profile = (lines) => ({ AWS_CONFIG_FILE: fileWith('config', `[profile p]\n${lines}`), AWS_PROFILE: 'p' });

  test("the region is AWS_REGION, then AWS_DEFAULT_REGION, then the profile's", async () => {
    const regionWith = async (env) => {
      await read(env);
      return store.headers.at(-1).authorization.split('/')[2];
    };
    expect(await regionWith({ AWS_CONFIG_FILE: fileWith('config', '[default]\nregion=eu-west-3') })).toBe('eu-west-3');
    expect(await regionWith({ AWS_DEFAULT_REGION: 'eu-west-2' })).toBe('eu-west-2');
    expect(await regionWith({ AWS_REGION: 'eu-west-1' })).toBe('eu-west-1');
  });

  test('a CA bundle comes from the environment, or else the profile', async () => {
    await expect(read({}, secure)).rejects.toMatchObject(failure('connection', 'Set AWS_CA_BUNDLE'));
    const keys = `aws_access_key_id=${process.env.AWS_ACCESS_KEY_ID}\naws_secret_access_key=${process.env.AWS_SECRET_ACCESS_KEY}`;
    delete process.env.AWS_ACCESS_KEY_ID;
    expect(await read(profile(`ca_bundle=${authority.cert}\n${keys}`), secure)).toBe('content');
    await expect(read({ AWS_CA_BUNDLE: certificate('other').cert }, secure)).rejects.toMatchObject({
      code: 'connection',
    });
    await expect(read({ AWS_CA_BUNDLE: '/absent' })).rejects.toMatchObject(failure('usage', 'AWS_CA_BUNDLE'));
    await expect(read({ AWS_CA_BUNDLE: authority.key })).rejects.toMatchObject(failure('usage', 'no certificate'));
  });

  test.each(['HTTP_PROXY', 'http_proxy'])('%s carries plain requests', async (name) => {
    expect(await read({ [name]: proxy })).toBe('content');
    expect(seen.map((line) => line.split(' ')[0])).toEqual(['HEAD', 'GET']);
  });

  test.each(['HTTPS_PROXY', 'https_proxy'])('%s tunnels, and the certificate is still checked', async (name) => {
    expect(await read({ [name]: proxy, AWS_CA_BUNDLE: authority.cert }, secure)).toBe('content');
    expect(new Set(seen)).toEqual(new Set([`CONNECT ${new URL(secure).host}`]));
    await expect(read({}, misnamed)).rejects.toMatchObject(failure('connection', 'altnames'));
  });

  test.each(['NO_PROXY', 'no_proxy'])('%s goes round the proxy', async (name) => {
    expect([await read({ HTTP_PROXY: proxy, [name]: 'a.test, 127.0.0.1' }), seen]).toEqual(['content', []]);
  });

  test.each([
    ['*', true],
    ['example.test', true],
    ['.EXAMPLE.test', true],
    ['*.example.test', true],
    ['ample.test', false],
    ['s3.example.test:443', true],
    ['s3.example.test:9000', false],
    ['10.0.0.0/8', false],
    ['10.0.0.0/8', true, '10.1.2.3'],
    ['2.3', false, '10.1.2.3'],
    ['::1', true, '[::1]'],
  ])('NO_PROXY=%s covers the host: %s', (...[NO_PROXY, isCovered, hostname = 's3.example.test']) => {
    Object.assign(process.env, { NO_PROXY, HTTPS_PROXY: proxy });
    expect(proxyFor({ protocol: 'https:', hostname }) === undefined).toBe(isCovered);
  });

  test("a proxy's faults are told as its own, without its password", async () => {
    const wrong = proxy.replace('me:', 'you:');
    for (const [env, endpoint, expected] of [
      [{ HTTP_PROXY: wrong }, undefined, failure('connection', 'of HTTP_PROXY (it answered 407')],
      [{ HTTPS_PROXY: wrong }, secure, failure('connection', 'of HTTPS_PROXY (it answered 403')],
      [{ HTTPS_PROXY: `me:S3CR3T@127.0.0.1:${await freePort()}` }, secure, failure('connection', 'through the proxy')],
      [{ HTTPS_PROXY: proxy.replace('http', 'socks5') }, secure, failure('usage', 'HTTPS_PROXY must be')],
    ]) {
      const error = await failureOf(read(env, endpoint));
      expect(error).toMatchObject(expected);
      expect(error.message).not.toContain('S3CR3T');
    }
  });

  test('a sign-in by SSO takes the proxy too', async () => {
    const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = process.env;
    const roleCredentials = { accessKeyId, secretAccessKey, sessionToken: 't', expiration: Date.now() + 3_600_000 };
    const sso = `http://${await listen(createServer((_, response) => response.end(JSON.stringify({ roleCredentials }))))}`;
    const token = JSON.stringify({ accessToken: 't', expiresAt: new Date(roleCredentials.expiration) });
    const HOME = folderWith({ [`.aws/sso/cache/${createHash('sha1').update(sso).digest('hex')}.json`]: token });
    const settings = profile(`sso_start_url=${sso}\nsso_region=us-east-1\nsso_account_id=1\nsso_role_name=r`);
    const before = process.env.HOME;
    delete process.env.AWS_ACCESS_KEY_ID;
    // MinIO knows no such session.
    await failureOf(read({ ...settings, HOME, HTTP_PROXY: proxy, AWS_ENDPOINT_URL_SSO: sso }));
    process.env.HOME = before;
    expect(seen[0]).toContain(`GET ${sso}/federation/credentials`);
    expect(store.headers[0]['x-amz-security-token']).toBe('t');
  });
});
