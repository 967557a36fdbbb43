const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { userInfo } = require('node:os');
const { dirname, join } = require('node:path');
const { freePort, unprivilegedFolder, UNPRIVILEGED } = require('./postgres-server');
const { startServer } = require('./server-process');

/** Undefined where there is none. It is Debian's `openssh-server`, which need only be unpacked. */
const sshdBinary = process.env.DRIFTLOAD_TEST_SSHD ?? ['/usr/sbin/sshd'].find((path) => fs.existsSync(path));

/** Makes a key pair at `path`, and returns the public half as `TYPE BASE64`. */
function makeKey(path, { type = 'ed25519', passphrase = '' } = {}) {
  execFileSync('ssh-keygen', ['-q', '-t', type, '-N', passphrase, '-a', '1', '-C', '', '-f', path]);
  return fs.readFileSync(`${path}.pub`, 'utf8').trim();
}

/**
 * Starts a throwaway sshd on 127.0.0.1 that serves only SFTP, as this user, or as nobody under root.
 * With `env` set, `${url}/~/NAME` reads what `put(NAME, content)` has written below `home`.
 */
async function startSshd() {
  const folder = unprivilegedFolder();
  const port = await freePort();
  const [home, keyFile, knownHosts, authorized] = ['home', 'id', 'known_hosts', 'authorized'].map((name) =>
    join(folder, name),
  );
  fs.mkdirSync(home);
  const hostKeys = {};
  for (const type of ['ed25519', 'ecdsa']) {
    hostKeys[type] = makeKey(join(folder, type), { type });
    if (UNPRIVILEGED.uid) fs.chownSync(join(folder, type), UNPRIVILEGED.uid, UNPRIVILEGED.gid);
  }
  const authorize = (publicKey) => fs.appendFileSync(authorized, `${publicKey}\n`);
  authorize(makeKey(keyFile));
  fs.writeFileSync(knownHosts, `[127.0.0.1]:${port} ${hostKeys.ed25519}\n`);

  // From OpenSSH 9.8 on, sshd is several programs, which an unpacked package has in its own folder.
  const helper = (setting, name) => {
    const path = join(dirname(sshdBinary), '../lib/openssh', name);
    return fs.existsSync(path) ? [`${setting} ${path}`] : [];
  };
  const settings = [
    `ListenAddress 127.0.0.1:${port}`,
    ...Object.keys(hostKeys).map((type) => `HostKey ${join(folder, type)}`),
    `AuthorizedKeysFile ${authorized}`,
    `Subsystem sftp internal-sftp -d ${home}`,
    `ForceCommand internal-sftp -d ${home}`,
    ...['PidFile none', 'StrictModes no', 'UsePAM no', 'DisableForwarding yes', 'AuthenticationMethods publickey'],
    ...helper('SshdSessionPath', 'sshd-session'),
    ...helper('SshdAuthPath', 'sshd-auth'),
    ...(helper('', 'sshd-session').length > 0 ? ['PerSourcePenalties no'] : []),
  ];
  fs.writeFileSync(join(folder, 'config'), settings.join('\n'));
  const isReady = (log) => log.includes('Server listening');
  const flags = ['-D', '-e', '-f', join(folder, 'config')];
  const { log, stop } = await startServer(sshdBinary, flags, { folder, isReady, env: {}, ...UNPRIVILEGED });

  let writes = 0;
  /** The file is dated in the past, and later than the last one, so that a load need not wait for it. */
  function put(name, content) {
    const path = join(home, name);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, content);
    const time = 1_700_000_000 + ++writes;
    fs.utimesSync(path, time, time);
  }
  const url = `sftp://${UNPRIVILEGED.uid ? 'nobody' : userInfo().username}@127.0.0.1:${port}`;
  const env = { DRIFTLOAD_SFTP_KEY_FILE: keyFile, DRIFTLOAD_SFTP_KNOWN_HOSTS: knownHosts };
  return { url, port, home, env, hostKeys, put, authorize, log, stop };
}

module.exports = { sshdBinary, startSshd, makeKey };
