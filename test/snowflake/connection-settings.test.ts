import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import * as driftload from '../../src';
import { loadDriver } from '../../adapters/snowflake/driver';
import { resolveSettings } from '../../adapters/snowflake/settings';
import { folderWith } from '../support/files';
import { RUN_TYPESCRIPT } from './stand-in';
import { failureOf, rowsFrom, useStandIn } from './support';

/** Stands for the browser, and for the person who signs in there. */
const mockOpen = jest.fn((url) => fetch(url).then((response) => response.text()));
jest.mock('open', () => mockOpen);

const EVE = {
  name: 'EVE',
  password: 'S3CR3T-word',
  passcode: '123456',
  clientSecret: 'S3CR3T-client',
  oauthToken: 'S3CR3T-oauth',
  oidcToken: 'S3CR3T-oidc',
};

describe('a snowflake connection', () => {
  const newPlace = useStandIn();
  let place;
  beforeAll(async () => {
    process.env.SF_TEMPORARY_CREDENTIAL_CACHE_DIR = folderWith();
    process.env.SNOWFLAKE_WIF_ALLOWED_HOST_SUFFIXES = '127.0.0.1';
    loadDriver();
    // The driver asks for the SSO page only over https, which the stand-in does not speak.
    require('snowflake-sdk/dist/lib/global_config').rest.HTTPS_PROTOCOL = 'http';
    place = await newPlace();
    await place.standIn.addUser(EVE);
  });

  async function usersOfTwoSessions(parameters) {
    const adapter = await place.adapter(place.url(parameters, 'eve'));
    const sessions = await Promise.all([adapter.openSession({}), adapter.openSession({})]);
    return (await Promise.all(sessions.map((session) => rowsFrom(session, 'SELECT CURRENT_USER()')))).flat(2);
  }

  test('opens the browser once for several sessions', async () => {
    expect(await usersOfTwoSessions({ authenticator: 'externalbrowser' })).toEqual(['EVE', 'EVE']);
    expect(mockOpen).toHaveBeenCalledTimes(1);
  });

  test('spends a passcode once for several sessions', async () => {
    const parameters = { password: EVE.password, passcode: EVE.passcode };
    expect(await usersOfTwoSessions(parameters)).toEqual(['EVE', 'EVE']);
    await expect(usersOfTwoSessions(parameters)).rejects.toThrow(/give a new passcode/);
  });

  test('takes a workload identity', async () => {
    const parameters = { workload_identity_provider: 'oidc', token: EVE.oidcToken };
    expect(await usersOfTwoSessions(parameters)).toEqual(['EVE', 'EVE']);
    await expect(usersOfTwoSessions({ ...parameters, token: 'other' })).rejects.toThrow(/WORKLOAD_IDENTITY/);
  });

  // In a process of its own, since Jest cannot run the driver's import of its OAuth library.
  test('takes OAuth client credentials from variables', () => {
    const load = (secret) =>
      spawnSync(process.execPath, [...RUN_TYPESCRIPT, join(__dirname, 'watched-load.js'), place.url({}, '')], {
        encoding: 'utf8',
        env: {
          HOME: folderWith(),
          SNOWFLAKE_DISABLE_PLATFORM_DETECTION: 'true',
          AWS_EC2_METADATA_DISABLED: 'true',
          SNOWFLAKE_OAUTH_CLIENT_ID: 'EVE',
          SNOWFLAKE_OAUTH_CLIENT_SECRET: secret,
          SNOWFLAKE_OAUTH_TOKEN_REQUEST_URL: `http://127.0.0.1:${place.standIn.port}/idp/token`,
        },
      });
    expect(JSON.parse(load(EVE.clientSecret).stdout)).toMatchObject({ stored: 1, destinations: ['127.0.0.1'] });
    const { stderr } = load('S3CR3T-wrong');
    expect(stderr).toMatch(/Check oauth_client_id/);
    expect(stderr).not.toMatch(/S3CR3T/);
  });

  test.each([
    ['nightly', 'driftload L1 nightly'],
    ['{"team": "bi"}', '{"driftload":"L1","team": "bi"}'],
  ])('joins the query tag %s to its own, and sets session parameters', async (query_tag, tag) => {
    const own = await newPlace();
    const adapter = await own.adapter(own.url({ query_tag, 'session_parameters.use_cached_result': 'false' }));
    await adapter.openSession({ loadId: 'L1' });
    const { statements } = await own.inspect();
    expect(statements).toContainEqual({ sql: 'ALTER SESSION SET USE_CACHED_RESULT = FALSE', tag });
    expect(statements.filter((statement) => statement.tag !== tag)).toEqual([]);
  });

  test("takes a writer's query tag", async () => {
    const own = await newPlace();
    const warehouse = await driftload.connect(own.url({ query_tag: 'connection' }));
    const writer = driftload.createDataFrame([{ id: 1 }]).write.options({ dbtable: 't', query_tag: 'write' });
    const { load_id } = await writer.save(warehouse).finally(() => warehouse.close());
    expect((await own.inspect()).statements).toContainEqual({ sql: 'COMMIT', tag: `driftload ${load_id} write` });
  });

  test('reports a session parameter that Snowflake does not know', async () => {
    const error = await failureOf(place.session(place.url({ 'session_parameters.nope': '1' })));
    expect(error).toMatchObject({ code: 'usage', message: expect.stringMatching(/invalid parameter 'NOPE'/) });
  });

  test('goes through a proxy', async () => {
    const sockets = [];
    const proxy = createServer((socket) => {
      const onward = connect(place.standIn.port, '127.0.0.1');
      sockets.push(socket, onward);
      socket.pipe(onward).pipe(socket);
    });
    await once(proxy.listen(0, '127.0.0.1'), 'listening');
    const adapter = await place.adapter(place.url({ proxy_host: '127.0.0.1', proxy_port: proxy.address().port }));
    await adapter.openSession({});
    await adapter.close();
    for (const socket of sockets) socket.destroy();
    proxy.close();
    expect(sockets).not.toEqual([]);
  });
});

describe('settings of a snowflake connection', () => {
  const saved = (text) => ({ SNOWFLAKE_HOME: folderWith({ 'connections.toml': `[c]\n${text}` }) });

  test('come from every source, without a stray credential', () => {
    const env = {
      ...saved('authenticator = "externalbrowser"\n[c.session_parameters]\nA = 0\nB = false\nQUERY_TAG = "t"'),
      SNOWFLAKE_SESSION_PARAMETERS_A: '1',
      SNOWFLAKE_SESSION_PARAMETERS_C: 'c',
      SNOWFLAKE_PASSWORD: 'stray',
    };
    expect(resolveSettings('snowflake://a/d?connection=c&session_parameters.b=true', env)).toEqual({
      account: 'a',
      database: 'd',
      authenticator: 'externalbrowser',
      query_tag: 't',
      session_parameters: { A: '0', B: 'true', C: 'c' },
    });
  });

  test("share a saved connection with Snowflake's own tools", () => {
    const env = saved('role = "r"\nclient_session_keep_alive = true\nlogin_timeout = 30\napplication = "notebook"');
    expect(resolveSettings('snowflake://a/d?connection=c', env)).toEqual({ account: 'a', database: 'd', role: 'r' });
  });

  test.each([
    ['connection=c', saved('region = "eu-west-1"'), /no parameter "region"/],
    ['session_parameters.timezone=CET', {}, /TIMEZONE cannot be changed/],
    ['session_parameters.autocommit=false', {}, /AUTOCOMMIT cannot be changed/],
    ['', { SNOWFLAKE_SESSION_PARAMETERS_DATE_OUTPUT_FORMAT: 'DD' }, /DATE_OUTPUT_FORMAT cannot be changed/],
    ['session_parameters.a%3Bb=1', {}, /only letters/],
    ['connection=c', saved('warehose = "w"'), /no parameter "warehose". Did you mean warehouse/],
    ['', { SNOWFLAKE_WAREHOSE: 'w' }, /Did you mean SNOWFLAKE_WAREHOUSE/],
    ['token=t&passcode=1', {}, /takes no passcode/],
    ['workload_identity_provider=ibm', {}, /aws, azure, gcp or oidc/],
    ['proxy_host=p', {}, /needs proxy_port/],
  ])('refuse ?%s', (query, env, message) => {
    expect(() => resolveSettings(`snowflake://a/d?${query}`, env)).toThrow(message);
  });
});
