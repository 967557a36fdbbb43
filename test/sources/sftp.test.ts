import { execFileSync, execSync, spawn } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { join } from 'node:path';
import { Server } from 'ssh2';
import { files, run } from '../../src';
import { runCli, startCli } from '../support/cli';
import { fileWith, folderWith } from '../support/files';
import { makeKey, sshdBinary, startSshd } from '../support/sshd-server';
import { describeTargets } from '../support/targets';
import { useWarehouse } from '../support/warehouse';
import { ids, ledgerText, list, listen, read, refusalOf, statuses, testLoads, useEnvironment } from './remote';
import { failure } from './support';

const CSV = 'id\n1\n';
const trust = (...lines) => (process.env.DRIFTLOAD_SFTP_KNOWN_HOSTS = fileWith("it's known", `${lines.join('\n')}\n`));

function newKey(options?) {
  const path = join(folderWith(), 'key');
  return { path, publicKey: makeKey(path, options) };
}

(sshdBinary ? describe : describe.skip)(
  'OpenSSH (needs libnss-wrapper, and /usr/sbin/sshd or DRIFTLOAD_TEST_SSHD)',
  () => {
    let sshd;
    let url;
    let host;
    let places = 0;
    beforeAll(async () => {
      sshd = await startSshd();
      sshd.put('a.csv', CSV);
      [url, host] = [`${sshd.url}/~/a.csv`, `[127.0.0.1]:${sshd.port}`];
    });
    afterAll(() => sshd?.stop());
    useEnvironment(() => sshd.env);

    describeTargets('loads', (target) => {
      const db = useWarehouse(target);

      test("the manual's recipe for a drop with masked columns", async () => {
        const [, job] = /```yaml\n([^]*?)```/.exec(readFileSync(join(__dirname, '../../docs/recipes.md'), 'utf8'));
        sshd.put('outbox/staff_2026-03-01.csv', 'id,email,ssn,salary\n1,a@example.com,078-05-1120,"$4,200.50"\n');
        const env = { PAYROLL_URL: `${sshd.url}/~/outbox`, MASK_KEY: 'key' };
        await run(fileWith('driftload.yaml', job), { env, targets: { warehouse: db.warehouse } });

        const email = createHmac('sha256', 'key').update('a@example.com').digest('hex');
        expect(await db.rows('staff')).toEqual([
          { id: 1, email, salary: 4200.5, day: '2026-03-01', _rescued_data: null },
        ]);
      });

      testLoads(db, () => {
        const folder = `place${++places}`;
        return { url: `${sshd.url}/~/${folder}`, put: (name, content) => sshd.put(`${folder}/${name}`, content) };
      });

      test('a loaded file is not opened again', async () => {
        const name = `once${++places}.csv`;
        sshd.put(name, CSV);
        await db.load('orders', files(`${sshd.url}/~/${name}`));
        chmodSync(join(sshd.home, name), 0);
        expect(statuses(await db.load('orders', files(`${sshd.url}/~/${name}`)))).toEqual(['skipped']);
        expect(await refusalOf(`${sshd.url}/~/${name}`)).toMatchObject(failure('permission', 'permissions'));
      });
    });

    test('a path is absolute unless it starts with ~', async () => {
      expect(await read(`${sshd.url}${sshd.home}/a.csv`)).toBe(CSV);
      expect(await refusalOf(`${sshd.url}/a.csv`)).toMatchObject(failure('usage', `write ${url}`));
    });

    test('links are followed but not in circles, and a glob enters only the folders that it needs', async () => {
      sshd.put('links/in/b.csv', CSV);
      const folder = join(sshd.home, 'links');
      symlinkSync('../../a.csv', join(folder, 'in/a.csv'));
      symlinkSync('.', join(folder, 'in/again'));
      symlinkSync('gone', join(folder, 'in/broken.csv'));
      mkdirSync(join(folder, 'private'), { mode: 0 });
      const names = async (path) => (await list(`${sshd.url}/~/links/${path}`)).map(({ path }) => path.slice(-8));
      expect(await names('in/')).toEqual(['in/a.csv', 'in/b.csv']);
      expect(await names('{in,out}/b*.csv')).toEqual(['in/b.csv']);
      chmodSync(join(folder, 'private'), 0o755);
      expect(await names('private')).toEqual([]);
    });

    test('an unknown or changed host key is refused, with commands that work', async () => {
      for (const [lines, problem] of [
        [[`127.0.0.1 ${sshd.hostKeys.ed25519}`, `@cert-authority * ${sshd.hostKeys.ed25519}`], 'is not known'],
        [[`*,!${host} ${sshd.hostKeys.ed25519}`], 'is not known'],
        [['# old', `${host} ${newKey().publicKey}`], 'line 2'],
      ]) {
        trust(...lines);
        const error = await refusalOf(url);
        const fingerprint = execSync('ssh-keygen -lf -', { input: sshd.hostKeys.ed25519 }).toString().split(' ')[1];
        expect(error).toMatchObject({ ...failure('permission', problem), retryable: false });
        expect(error.message).toContain(`${fingerprint},`);
        execSync(error.message.split('run:')[1], { stdio: 'pipe' });
        expect(await read(url)).toBe(CSV);
      }
    });

    test('known_hosts may be hashed, have patterns, and know only the second type of key', async () => {
      execFileSync('ssh-keygen', ['-H', '-f', trust(`${host} ${sshd.hostKeys.ecdsa}`)], { stdio: 'pipe' });
      expect(await read(url)).toBe(CSV);
      trust(`other,[127.0.0.?]:* ${sshd.hostKeys.ed25519} a comment`);
      expect(await read(url)).toBe(CSV);
    });

    test('a revoked key is refused though it is known', async () => {
      trust(`${host} ${sshd.hostKeys.ed25519}`, `@revoked * ${sshd.hostKeys.ed25519}`);
      expect(await refusalOf(url)).toMatchObject(failure('permission', 'is revoked'));
    });

    test('a key file may have a passphrase', async () => {
      const { path, publicKey } = newKey({ passphrase: 'open sesame', type: 'rsa' });
      process.env.DRIFTLOAD_SFTP_KEY_FILE_127_0_0_1 = path;
      expect(await refusalOf(url)).toMatchObject(failure('usage', 'set DRIFTLOAD_SFTP_PASSPHRASE'));
      process.env.DRIFTLOAD_SFTP_PASSPHRASE = 'open barley';
      expect(await refusalOf(url, 'barley')).toMatchObject(failure('usage', 'check DRIFTLOAD_SFTP_PASSPHRASE'));
      process.env.DRIFTLOAD_SFTP_PASSPHRASE = 'open sesame';
      expect(await refusalOf(url, 'sesame')).toMatchObject(failure('permission', 'refused the key'));
      sshd.authorize(publicKey);
      expect(await read(url)).toBe(CSV);
    });

    test('with nothing set, ssh-agent and ~/.ssh are used', async () => {
      const [key, known] = Object.values(sshd.env).map((path) => readFileSync(path));
      for (const name of Object.keys(sshd.env)) delete process.env[name];
      process.env.HOME = folderWith({ '.ssh/known_hosts': known });
      expect(await refusalOf(url)).toMatchObject(failure('permission', 'needs a key or a password'));

      process.env.SSH_AUTH_SOCK = join(folderWith(), 'agent');
      const agent = spawn('ssh-agent', ['-D', '-a', process.env.SSH_AUTH_SOCK]);
      try {
        await once(agent.stdout, 'data');
        execFileSync('ssh-add', ['-q', sshd.env.DRIFTLOAD_SFTP_KEY_FILE], { env: process.env });
        expect(await read(url)).toBe(CSV);
      } finally {
        agent.kill();
        await once(agent, 'exit');
      }
      writeFileSync(join(process.env.HOME, '.ssh/id_ed25519'), key);
      expect(await read(url)).toBe(CSV);
    });

    test.each(['breaks', 'stalls'])('a download that %s is made again on a new connection', async (fault) => {
      const content = `id\n${'123456789\n'.repeat(50_000)}`;
      sshd.put('large.csv', content);
      let connections = 0;
      const relay = createServer((client) => {
        const server = connect(sshd.port, '127.0.0.1');
        const isFaulty = ++connections === 1;
        for (const socket of [client, server]) socket.on('error', () => {});
        client.on('close', () => server.destroy()).pipe(server);
        server.on('data', (bytes) => {
          if (!isFaulty || server.bytesRead < 100_000) client.write(bytes);
          else if (fault === 'breaks') client.destroy();
        });
      });
      const port = await listen(relay);
      trust(`[127.0.0.1]:${port} ${sshd.hostKeys.ed25519}`);
      process.env.DRIFTLOAD_SOURCE_TIMEOUT = '1';
      try {
        expect(await read(`${sshd.url.replace(/\d+$/, port)}/~/large.csv`)).toBe(content);
        expect(connections).toBeGreaterThan(1);
      } finally {
        relay.close();
      }
    });

    test('init writes a job that a watch loads, and the process ends', async () => {
      const cwd = folderWith();
      sshd.put('orders/1.csv', CSV);
      expect(await runCli(['init', `${sshd.url}/~/orders/*.csv`], { cwd })).toMatchObject({ code: 0 });
      const { child, done } = startCli(['run', '--watch', '--interval', '0.1', '--settle', '0'], { cwd });
      await Promise.race([once(child.stdout, 'data'), done]);
      child.kill('SIGINT');
      expect((await done).stdout).toContain('orders');
      sshd.put('orders/2.csv', 'id\n2\n');
      const { jobs } = (await runCli(['run', '--json'], { cwd })).json();
      expect(statuses(jobs[0].report)).toEqual(['skipped', 'loaded']);
    });
  },
);

// OpenSSH checks passwords only against the machine's own users.
describe('a server that takes a password', () => {
  const PASSWORD = 'hunter2/@#';
  let server;
  let port;
  let method;
  let hostKey;
  const open = new Set();

  function serveFile(sftp) {
    const attributes = { mode: 0o100644, size: CSV.length, uid: 0, gid: 0, atime: 1, mtime: 1 };
    sftp.on('STAT', (id) => sftp.attrs(id, attributes));
    sftp.on('OPEN', (id) => sftp.handle(id, Buffer.from('a')));
    sftp.on('READ', (id) => sftp.data(id, CSV));
    sftp.on('CLOSE', (id) => sftp.status(id, 0));
  }
  beforeAll(async () => {
    hostKey = newKey();
    server = new Server({ hostKeys: [readFileSync(hostKey.path)] }, (client) => {
      open.add(client);
      client.on('error', () => {}).on('close', () => open.delete(client));
      client.on('authentication', (attempt) => {
        const check = (given) => (given === PASSWORD ? attempt.accept() : attempt.reject([method]));
        if (attempt.method !== method) attempt.reject([method]);
        else if (method === 'password') check(attempt.password);
        else attempt.prompt([{ prompt: 'Password: ', echo: false }], ([given]) => check(given));
      });
      client.on('session', (accept) => accept().on('sftp', (start) => serveFile(start())));
    });
    port = await listen(server);
  });
  afterAll(() => void server.close());
  useEnvironment();
  beforeEach(() => {
    method = 'password';
    trust(`[127.0.0.1]:${port} ${hostKey.publicKey}`);
  });
  const urlWith = (password) => `sftp://etl${password && `:${password}`}@127.0.0.1:${port}/in/a.csv`;

  describeTargets('loads', (target) => {
    const db = useWarehouse(target);
    test('the password is no part of the name, is not stored, and the connection is closed', async () => {
      const url = urlWith(encodeURIComponent(PASSWORD));
      const report = await db.load('orders', files(url), { source_root: url.replace('a.csv', '') });
      await Promise.all([...open].map((client) => new Promise((resolve) => client.on('close', resolve))));
      expect(report.files[0].path).toBe(urlWith(''));
      process.env.DRIFTLOAD_SFTP_PASSWORD = PASSWORD;
      const source_root = urlWith('').replace('a.csv', '');
      expect(statuses(await db.load('orders', files(urlWith('')), { source_root }))).toEqual(['skipped']);
      expect(await ids(db)).toEqual([1]);
      expect(JSON.stringify(report) + (await ledgerText(db))).not.toContain('hunter2');
    });
  });

  test('it may ask by a prompt', async () => {
    method = 'keyboard-interactive';
    expect(await read(urlWith(encodeURIComponent(PASSWORD)))).toBe(CSV);
  });

  test('a wrong or unescaped password is not shown', async () => {
    expect(await refusalOf(urlWith('hunter3'), 'hunter3')).toMatchObject(failure('permission', 'refused the password'));
    expect(await refusalOf(urlWith(PASSWORD), 'hunter2')).toMatchObject(failure('usage', 'DRIFTLOAD_SFTP_PASSWORD'));
  });

  test('a server that says nothing times out', async () => {
    const silent = createServer((socket) => socket.on('error', () => {}).resume());
    process.env.DRIFTLOAD_SOURCE_TIMEOUT = '0.05';
    const error = await refusalOf(`sftp://etl@127.0.0.1:${await listen(silent)}/a.csv`);
    expect(error).toMatchObject({ ...failure('connection', 'DRIFTLOAD_SOURCE_TIMEOUT'), retryable: true });
    await once(silent.close(), 'close');
  });
});
