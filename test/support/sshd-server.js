const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { dirname, join } = require('node:path');
const { freePort, unprivilegedFolder, UNPRIVILEGED } = require('./postgres-server');
const { startServer } = require('./server-process');

/** Debian's `libnss-wrapper`. With it the server has a user of its own, and signs in to no account of the machine. */
const nssWrapper = ['x86_64', 'aarch64']
  .map((machine) => `/usr/lib/${machine}-linux-gnu/libnss_wrapper.so`)
  .find((path) => fs.existsSync(path));

/** Undefined where it or that library is absent. It is Debian's `openssh-server`, which need only be unpacked. */
const sshdBinary =
  nssWrapper && (process.env.DRIFTLOAD_TEST_SSHD ?? ['/usr/sbin/sshd'].find((path) => fs.existsSync(path)));

/** Makes a key pair at `path`, and returns the public half as `TYPE BASE64`. */
function makeKey(path, { type = 'ed25519', passphrase = '' } = {}) {
  execFileSync('ssh-keygen', ['-q', '-t', type, '-N', passphrase, '-a', '1', '-C', '', '-f', path]);
  return fs.readFileSync(`${path}.pub`, 'utf8').trim();
}

/**
 * Starts a throwaway sshd on 127.0.0.1 that serves only SFTP, to the user `vendor`.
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
    'Subsystem sftp internal-sftp',
    'ForceCommand internal-sftp',
    ...['PidFile none', 'StrictModes no', 'UsePAM no', 'DisableForwarding yes', 'AuthenticationMethods publickey'],
    ...helper('SshdSessionPath', 'sshd-session'),
    ...helper('SshdAuthPath', 'sshd-auth'),
    ...(helper('', 'sshd-session').length > 0 ? ['PerSourcePenalties no'] : []),
  ];
  fs.writeFileSync(join(folder, 'config'), settings.join('\n'));
  const isReady = (log) => log.includes('Server listening');
  const flags = ['-D', '-e', '-f', join(folder, 'config')];
  const { uid = process.getuid(), gid = process.getgid() } = UNPRIVILEGED;
  const [passwd, group] = [join(folder, 'passwd'), join(folder, 'group')];
  fs.writeFileSync(passwd, `vendor:x:${uid}:${gid}::${home}:/bin/sh\n`);
  fs.writeFileSync(group, `vendor:x:${gid}:\n`);
  const users = { LD_PRELOAD: nssWrapper, NSS_WRAPPER_PASSWD: passwd, NSS_WRAPPER_GROUP: group };
  const { log, stop } = await startServer(sshdBinary, flags, { folder, isReady, env: users, ...UNPRIVILEGED });

  let writes = 0;
  /** The file is dated in the past, and later than the last one, so that a load need not wait for it. */
  function put(name, content) {
    const path = join(home, name);
    fs.mkdirSync(dirname(path), { recursive: true });
    fs.writeFileSync(path, content);
    const time = 1_700_000_000 + ++writes;
    fs.utimesSync(path, time, time);
  }
  const url = `sftp://vendor@127.0.0.1:${port}`;
  const env = { DRIFTLOAD_SFTP_KEY_FILE: keyFile, DRIFTLOAD_SFTP_KNOWN_HOSTS: knownHosts };
  return { url, port, home, env, hostKeys, put, authorize, log, stop };
}

module.exports = { sshdBinary, startSshd, makeKey };
