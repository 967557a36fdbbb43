import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { openAdapter } from '../../adapters';
import { folderWith } from '../support/files';
import { freePort, startPostgres } from '../support/postgres-server';
import { failureOf } from './workbench';

const PASSWORD = 'S3CR3T/?#@% ';
const WHO = 'SELECT current_user, current_database(), ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()';

function selfSigned(name) {
  const folder = folderWith();
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -keyout key -out crt -subj /CN=test`;
  execFileSync('openssl', [...request.split(' '), '-addext', `subjectAltName=${name}`], { cwd: folder, stdio: 'pipe' });
  const path = join(folder, 'crt');
  return { path, files: { 'server.crt': readFileSync(path), 'server.key': readFileSync(join(folder, 'key')) } };
}

async function rowFrom(url, sql = WHO) {
  const adapter = await openAdapter(url);
  let session;
  try {
    session = await adapter.openSession({});
    return (await session.query(sql)).rows[0];
  } finally {
    await session?.release();
    await adapter.close();
  }
}

describe('A postgres URL', () => {
  const environment = { ...process.env };
  const isEncrypted = async (query) => (await rowFrom(`${server.url}?${query}`))[2] === 'true';
  let server, certificate;

  beforeAll(async () => {
    // It names another host, so that verify-ca accepts it and verify-full does not.
    certificate = selfSigned('DNS:elsewhere.invalid');
    server = await startPostgres({ settings: { fsync: 'off', ssl: 'on' }, files: certificate.files });
    await rowFrom(server.url, `CREATE ROLE ada LOGIN PASSWORD '${PASSWORD}'`);
  });
  beforeEach(() => {
    for (const name of Object.keys(process.env)) if (name.startsWith('PG')) delete process.env[name];
  });
  afterAll(async () => {
    process.env = environment;
    await server.stop();
  });

  test.each([
    ['', true],
    ['sslmode=disable', false],
    ['sslmode=allow', false],
    ['sslmode=prefer', true],
    ['sslmode=require', true],
    ['ssl=no-verify', true],
  ])('with "%s" encrypts: %s', async (query, expected) => {
    expect(await isEncrypted(query)).toBe(expected);
  });

  test('checks the authority under verify-ca, and the name too under verify-full', async () => {
    const stranger = selfSigned('IP:127.0.0.1');
    expect(await isEncrypted(`sslmode=verify-ca&sslrootcert=${certificate.path}`)).toBe(true);
    for (const [query, reason] of [
      [`sslmode=verify-full&sslrootcert=${certificate.path}`, /altnames/],
      [`sslmode=verify-ca&sslrootcert=${stranger.path}`, /certificate/],
      [`sslmode=require&sslrootcert=${stranger.path}`, /certificate/],
      ['sslmode=verify-full', /certificate/],
    ]) {
      const message = expect.stringMatching(reason);
      await expect(isEncrypted(query)).rejects.toMatchObject({ code: 'connection', retryable: false, message });
    }
  });

  test('passes verify-full with the right name, and falls back to plain text only if it may', async () => {
    const { path, files } = selfSigned('IP:127.0.0.1');
    const other = await startPostgres({ settings: { fsync: 'off' }, files });
    try {
      expect((await rowFrom(other.url))[2]).toBe('false');
      await expect(rowFrom(`${other.url}?sslmode=require`)).rejects.toThrow(/does not support SSL/);
      await rowFrom(other.url, 'ALTER SYSTEM SET ssl = on');
      await other.restart();
      expect((await rowFrom(`${other.url}?sslmode=verify-full&sslrootcert=${path}`))[2]).toBe('true');
    } finally {
      await other.stop();
    }
  });

  test('takes what it leaves out from PG variables, and wins over them', async () => {
    Object.assign(process.env, {
      PGHOST: '127.0.0.1',
      PGPORT: String(server.port),
      PGUSER: 'ada',
      PGPASSWORD: PASSWORD,
      PGDATABASE: 'template1',
      PGSSLMODE: 'disable',
      PGOPTIONS: '-csearch_path=pg_catalog',
    });
    expect(await rowFrom('postgres://')).toEqual(['ada', 'template1', 'false']);
    expect(await rowFrom('postgres://', 'SELECT current_schema()')).toEqual(['pg_catalog']);
    expect(await rowFrom('postgresql://postgres@127.0.0.1/postgres?sslmode=require')).toEqual([
      'postgres',
      'postgres',
      'true',
    ]);
  });

  test('takes an encoded password, and never repeats one', async () => {
    const urlWith = (password, port = server.port) => `postgres://ada:${password}@127.0.0.1:${port}/postgres`;
    const encoded = encodeURIComponent(PASSWORD);
    expect((await rowFrom(urlWith(encoded)))[0]).toBe('ada');
    expect((await openAdapter(urlWith(encoded))).label).toBe(`postgres://ada@127.0.0.1:${server.port}/postgres`);

    for (const [url, code, retryable, reason] of [
      [urlWith('S3CR3T'), 'connection', false, 'password authentication failed'],
      [urlWith(''), 'connection', false, 'PGPASSWORD'],
      [urlWith('S3CR3T/x'), 'usage', false, 'percent-encode'],
      [urlWith(encoded, await freePort()), 'connection', true, 'ECONNREFUSED'],
      [`${urlWith(encoded)}?sslmode=on`, 'usage', false, 'verify-full'],
      [`${urlWith(encoded)}?sslmode=verify-ca`, 'usage', false, 'sslrootcert'],
    ]) {
      const error = await failureOf(rowFrom(url));
      expect(error).toMatchObject({ code, retryable, message: expect.stringContaining(reason) });
      expect(error.message).not.toContain('S3CR3T');
    }
  });
});
