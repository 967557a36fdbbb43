import { createHash, createHmac } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { ServerHostKeyAlgorithm } from 'ssh2';
import { DriftloadError, usageError } from '../../../src/core/errors';
import type { SftpUrl } from '../../../src/core/source/urls';
import { settingFor } from '../remote/environment';
import { inHome } from './sign-in';

interface KnownKey {
  file: string;
  line: number;
  marker: string | undefined;
  hosts: string;
  type: string;
  key: Buffer;
}

const ENTRY = /^\s*(?:(@\S+)\s+)?([^\s#]\S*)\s+(\S+)\s+(\S+)/;
const ALGORITHMS: ServerHostKeyAlgorithm[] = [
  'ssh-ed25519',
  'ecdsa-sha2-nistp256',
  'ecdsa-sha2-nistp384',
  'ecdsa-sha2-nistp521',
  'rsa-sha2-512',
  'rsa-sha2-256',
  'ssh-rsa',
];

const quoted = (word: string) => `'${word.replaceAll("'", String.raw`'\''`)}'`;

/** What OpenSSH's known_hosts files say of one server. */
export class KnownHosts {
  readonly #name: string;
  /** Where a new key belongs. */
  readonly #file: string;
  readonly #trusted: KnownKey[];
  readonly #revoked: KnownKey[];

  constructor(private readonly url: SftpUrl) {
    const { variable, value } = settingFor('DRIFTLOAD_SFTP_KNOWN_HOSTS', url.host);
    this.#name = url.port === 22 ? url.host : `[${url.host}]:${url.port}`;
    this.#file = inHome(value ?? '~/.ssh/known_hosts');
    const files = value ? [this.#file] : [this.#file, '/etc/ssh/ssh_known_hosts'];
    const keys = files.flatMap((file) => keysIn(file, variable));
    this.#trusted = keys.filter(({ marker, hosts }) => !marker && isAmong(this.#name, hosts));
    this.#revoked = keys.filter(({ marker }) => marker === '@revoked');
  }

  /** A server has keys of several types, and shows the first that is asked for. So the known types come first. */
  get algorithms(): ServerHostKeyAlgorithm[] {
    const isKnown = (name: string) => this.#trusted.some(({ type }) => type === name.replace(/^rsa-.*/, 'ssh-rsa'));
    return [...ALGORITHMS.filter(isKnown), ...ALGORITHMS.filter((name) => !isKnown(name))];
  }

  /** Undefined if the key is this server's. */
  refusalOf(key: Buffer): DriftloadError | undefined {
    const fingerprint = `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
    const refusal = (text: string) => new DriftloadError('permission', `The host key of ${this.url.origin} ${text}`);
    const revoked = this.#revoked.find((known) => known.key.equals(key));
    if (revoked) {
      const where = `${revoked.file} line ${revoked.line}`;
      return refusal(`is revoked (${fingerprint}, ${where}). Ask the server's owner to replace it.`);
    }
    if (this.#trusted.some((known) => known.key.equals(key))) return undefined;

    const type = key.toString('latin1', 4, 4 + key.readUInt32BE()).replace(/[^\w@.-]/g, '');
    const add = `echo ${quoted(`${this.#name} ${type} ${key.toString('base64')}`)} >> ${quoted(this.#file)}`;
    const check = `If the server's owner confirms the fingerprint ${fingerprint}, run:`;
    const [old] = this.#trusted;
    if (!old) return refusal(`is not known. ${check}\n  ${add}`);
    return refusal(
      `has changed from the one in ${old.file} line ${old.line}, so another machine may be posing as the server. ` +
        `${check}\n  ssh-keygen -R ${quoted(this.#name)} -f ${quoted(old.file)}\n  ${add}`,
    );
  }
}

function keysIn(file: string, variable: string): KnownKey[] {
  let text: string;
  try {
    text = readFileSync(file, 'utf8');
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return [];
    throw usageError(`A known_hosts file cannot be read (${code}). Check its permissions, or set ${variable}.`);
  }
  return text.split('\n').flatMap((entry, index) => {
    const [, marker, hosts, type, key] = ENTRY.exec(entry) ?? [];
    return hosts && type && key ? { file, line: index + 1, marker, hosts, type, key: Buffer.from(key, 'base64') } : [];
  });
}

/** `hosts` is a salted hash, or a list of patterns with `*`, `?` and a leading `!`. */
function isAmong(name: string, hosts: string): boolean {
  const [, salt, hash] = /^\|1\|([^|]+)\|(.+)$/.exec(hosts) ?? [];
  if (salt) return createHmac('sha1', Buffer.from(salt, 'base64')).update(name).digest('base64') === hash;
  const fitting = hosts.split(',').filter((pattern) => {
    const literal = pattern.replace(/^!/, '').replace(/[.+^${}()|[\]\\]/g, '\\$&');
    return new RegExp(`^${literal.replaceAll('?', '.').replace(/\*+/g, '.*')}$`, 'i').test(name);
  });
  return fitting.length > 0 && !fitting.some((pattern) => pattern.startsWith('!'));
}
