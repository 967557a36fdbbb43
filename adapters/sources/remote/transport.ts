import type { ClientRequest } from 'node:http';
import type { Readable } from 'node:stream';
import { checkServerIdentity, type PeerCertificate } from 'node:tls';
import { NodeHttpHandler } from '@smithy/node-http-handler';
import { HttpProxyAgent } from 'http-proxy-agent';
import { HttpsProxyAgent } from 'https-proxy-agent';
import { messageOf } from '../../../src/core/errors';
import { timeoutMs } from './patience';
import { type Proxy, proxyFor } from './proxy';

const timeouts = () => ({ connectionTimeout: 10_000, socketTimeout: timeoutMs() });
const POOL = { keepAlive: true, maxSockets: 50 };

/** Sends requests to S3 and to web servers. The AWS SDK's handler by itself knows neither proxies nor CA bundles. */
export class Transport {
  /** By the proxy's label. The choice is made for each request, since a bucket and a sign-in have hosts of their own. */
  readonly #handlers = new Map<string | undefined, NodeHttpHandler>();

  /** @param ca the authorities to trust in place of Node's own */
  constructor(private readonly ca: Buffer | undefined) {}

  async handle(...[request, options]: Parameters<NodeHttpHandler['handle']>): ReturnType<NodeHttpHandler['handle']> {
    const proxy = proxyFor(request);
    if (!this.#handlers.has(proxy?.label)) this.#handlers.set(proxy?.label, this.#handlerFor(proxy));
    try {
      const { response } = await this.#handlers.get(proxy?.label)!.handle(request, options);
      if (!proxy || response.statusCode !== 407) return { response };
      (response.body as Readable).destroy();
      throw proxyRefusal(response.statusCode, response.reason);
    } catch (thrown) {
      // In a sandbox such as Jest's, Node's own errors are no Error, and the SDK would keep only their text.
      const error = thrown instanceof Error ? thrown : Object.assign(new Error(messageOf(thrown)), thrown);
      throw Object.assign(error, proxy && { proxy: proxy.label });
    }
  }

  #handlerFor(proxy: Proxy | undefined): NodeHttpHandler {
    const agent = { ...POOL, ...(this.ca && { ca: this.ca }) };
    if (!proxy) return new NodeHttpHandler({ ...timeouts(), httpsAgent: agent });
    return new NodeHttpHandler({
      ...timeouts(),
      httpAgent: new HttpProxyAgent(proxy.url, agent),
      httpsAgent: new Tunnel(proxy.url, agent),
    });
  }
}

const proxyRefusal = (status: number, reason = '') =>
  Object.assign(new Error(`it answered ${status} ${reason}`.trim()), { code: status >= 500 ? 'ECONNREFUSED' : '' });

class Tunnel extends HttpsProxyAgent<string> {
  override async connect(request: ClientRequest, options: Parameters<HttpsProxyAgent<string>['connect']>[1]) {
    let answer = { statusCode: 200, statusText: '' };
    request.once('proxyConnect', (given: typeof answer) => (answer = given));
    const { ca } = this.connectOpts;
    const trust = {
      ...(ca && { ca }),
      // For an IP address, the agent would check the certificate against the proxy's name.
      checkServerIdentity: (_: string, certificate: PeerCertificate) => checkServerIdentity(options.host!, certificate),
    };
    const socket = await super.connect(request, { ...options, ...trust });
    // The agent would pass a refusal on as if the store had made it.
    if (answer.statusCode !== 200) throw proxyRefusal(answer.statusCode, answer.statusText);
    return socket;
  }
}
