import { usageError } from '../../src/core/errors';
import { flag, parsing } from '../../src/core/options/kinds';

/** spark-snowflake's connection options, in lower case, and the URL parameter of each. */
const PARAMETERS = new Map([
  ['sfaccount', 'account'],
  ['sfuser', 'user'],
  ['sfpassword', 'password'],
  ['sfdatabase', 'database'],
  ['sfschema', 'schema'],
  ['sfwarehouse', 'warehouse'],
  ['sfrole', 'role'],
  ['sfauthenticator', 'authenticator'],
  ['sftoken', 'token'],
  ['pem_private_key', 'private_key'],
]);

/** These count only with `use_proxy`. */
const PROXY_PARAMETERS = new Map([
  ...['host', 'port', 'protocol', 'user', 'password'].map((name) => [`proxy_${name}`, `proxy_${name}`] as const),
  ['non_proxy_hosts', 'no_proxy'],
]);

export const SPARK_CONNECTION_OPTIONS = [
  'sfurl',
  'sfssl',
  'use_proxy',
  ...PARAMETERS.keys(),
  ...PROXY_PARAMETERS.keys(),
];

const isOn = (name: string, value: string) => parsing(name, () => flag('').parse(value));

function addressOf(sfUrl: string): Record<string, string> {
  const text = sfUrl.includes('://') ? sfUrl : `https://${sfUrl}`;
  if (!URL.canParse(text)) throw usageError('sfURL is not of the form ACCOUNT.snowflakecomputing.com.');
  const { hostname, port, protocol } = new URL(text);
  return { account: hostname.split('.')[0]!, host: hostname, port, protocol: protocol.slice(0, -1) };
}

/** The `snowflake://` URL for spark-snowflake's options. It holds their secrets. Other options are ignored. */
export function urlFromSparkOptions(options: Record<string, string>): string {
  const given = new Map(Object.entries(options).map(([name, value]) => [name.toLowerCase(), value]));
  const sfUrl = given.get('sfurl');
  if (!sfUrl) throw usageError('The option sfURL is missing. Set it to ACCOUNT.snowflakecomputing.com.');
  const settings = addressOf(sfUrl);
  if (!isOn('sfSSL', given.get('sfssl') ?? 'on')) settings.protocol = 'http';
  const ofProxy = isOn('use_proxy', given.get('use_proxy') ?? 'off') ? PROXY_PARAMETERS : [];
  for (const [option, parameter] of [...PARAMETERS, ...ofProxy])
    settings[parameter] = given.get(option) ?? settings[parameter] ?? '';
  const { account, ...parameters } = settings;
  const query = new URLSearchParams(Object.entries(parameters).filter(([, value]) => value));
  return `snowflake://${encodeURIComponent(account!)}?${query}`;
}
