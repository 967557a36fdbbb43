import { readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { type AnyAuthMethod, type ParsedKey, utils } from 'ssh2';
import { quietly, usageError } from '../../../src/core/errors';
import type { SftpUrl } from '../../../src/core/source/urls';
import { readPem } from '../pem';
import { settingFor } from '../remote/environment';

const DEFAULT_KEYS = ['~/.ssh/id_ed25519', '~/.ssh/id_ecdsa', '~/.ssh/id_rsa'];

export const inHome = (path: string): string => path.replace(/^~(?=\/)/, () => process.env.HOME || homedir());

/** One thing to sign in with, and how messages name it. */
export interface Credential {
  label: string;
  methods: AnyAuthMethod[];
}

/** A server allows only a few tries, so the agent and the default keys are left out where a key or a password is given. */
export function credentialsFor({ host, user: username, password: inUrl }: SftpUrl): Credential[] {
  const keyFile = settingFor('DRIFTLOAD_SFTP_KEY_FILE', host);
  const passphrase = settingFor('DRIFTLOAD_SFTP_PASSPHRASE', host);
  const { variable, value: password } = inUrl
    ? { variable: 'the URL', value: inUrl }
    : settingFor('DRIFTLOAD_SFTP_PASSWORD', host);
  const withKey = (label: string, key: ParsedKey): Credential => ({
    label,
    methods: [{ type: 'publickey', username, key }],
  });

  const given: Credential[] = [];
  if (keyFile.value) {
    const key = privateKey(readPem(inHome(keyFile.value), keyFile.variable), passphrase.value);
    if (!key) {
      throw usageError(
        `The file that ${keyFile.variable} names cannot be opened as a private key in OpenSSH's format or in PEM. ` +
          `If it is encrypted, ${passphrase.value ? 'check' : 'set'} ${passphrase.variable}.`,
      );
    }
    given.push(withKey(`the key of ${keyFile.variable}`, key));
  }
  if (password) given.push({ label: `the password in ${variable}`, methods: passwordMethods(username, password) });
  if (given.length > 0) return given;

  const agent = process.env.SSH_AUTH_SOCK;
  const found: Credential[] = agent ? [{ label: 'ssh-agent', methods: [{ type: 'agent', username, agent }] }] : [];
  for (const path of DEFAULT_KEYS) {
    const key = quietly(() => privateKey(readFileSync(inHome(path)), passphrase.value));
    if (key) found.push(withKey(path, key));
  }
  return found;
}

function privateKey(text: Buffer, passphrase: string | undefined): ParsedKey | undefined {
  const key = quietly(() => utils.parseKey(text, passphrase));
  return key && 'isPrivateKey' in key && key.isPrivateKey() ? key : undefined;
}

/** Some servers ask for the password only as a prompt. */
const passwordMethods = (username: string, password: string): AnyAuthMethod[] => [
  { type: 'password', username, password },
  {
    type: 'keyboard-interactive',
    username,
    prompt: (_name, _instructions, _language, prompts, finish) =>
      finish(prompts.map(({ echo }) => (echo ? '' : password))),
  },
];
