import { BlockList, isIP } from 'node:net';
import { quietly, usageError } from '../../../src/core/errors';

export interface Proxy {
  url: URL;
  /** How messages name it, without its password. */
  label: string;
}

export interface Destination {
  protocol: string;
  hostname: string;
  port?: number | undefined;
}

/** The lower case comes first, as for the AWS CLI and curl. */
const variableOf = (name: string) => [name, name.toUpperCase()].find((spelling) => process.env[spelling]);

const withoutBrackets = (host: string) => host.replace(/^\[|\]$/g, '');

/** The proxy that the environment names for a request, if any. */
export function proxyFor({ protocol, hostname, port }: Destination): Proxy | undefined {
  const isSecure = protocol === 'https:';
  const variable = variableOf(isSecure ? 'https_proxy' : 'http_proxy');
  if (!variable) return undefined;
  const host = withoutBrackets(hostname).toLowerCase();
  const exceptions = process.env[variableOf('no_proxy') ?? 'no_proxy']?.toLowerCase().match(/[^\s,]+/g) ?? [];
  if (exceptions.some((entry) => covers(entry, host, port ?? (isSecure ? 443 : 80)))) return undefined;

  const text = process.env[variable]!;
  const url = quietly(() => new URL(text.includes('://') ? text : `http://${text}`));
  // A path is the rest of a password with a slash in it.
  const isPlain = url?.pathname === '/' && url.search + url.hash === '';
  if (!isPlain || !/^https?:$/.test(url.protocol) || !quietly(() => decodeURIComponent(url.href))) {
    throw usageError(
      `${variable} must be http://HOST:PORT or https://HOST:PORT. In a password, write / ? # % as %2F %3F %23 %25.`,
    );
  }
  return { url, label: `the proxy ${url.host} of ${variable}` };
}

/** An entry of NO_PROXY is `*`, a network, or an address or a domain with an optional port. */
function covers(entry: string, host: string, port: number): boolean {
  if (entry === '*') return true;
  const [, network, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? [];
  if (network) return quietly(() => isInNetwork(host, network, Number(bits))) ?? false;
  const [, name = entry, onlyPort] = isIP(entry) ? [] : (/^(.+):(\d+)$/.exec(entry) ?? []);
  if (onlyPort && Number(onlyPort) !== port) return false;
  const domain = withoutBrackets(name).replace(/^\*?\./, '');
  return host === domain || (!isIP(host) && host.endsWith(`.${domain}`));
}

function isInNetwork(host: string, network: string, bits: number): boolean {
  const family = isIP(network) === 6 ? 'ipv6' : 'ipv4';
  const list = new BlockList();
  list.addSubnet(network, bits, family);
  return list.check(host, family);
}
