import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Stands on 127.0.0.1 between a client and a Postgres server there, and loses what it is told to. */
export async function startProxy(serverPort) {
  const links = new Set();
  let commitFault;

  const listener = createServer({ noDelay: true }, (client) => {
    proxy.connections++;
    client.on('error', () => {});
    if (proxy.mode === 'refusing') return client.resetAndDestroy();
    const link = { client, server: undefined, isHalfOpen: false, losesReply: false, isForgotten: false };
    links.add(link);
    if (proxy.mode === 'silent') return;

    const server = (link.server = connect({ port: serverPort, host: '127.0.0.1', noDelay: true }).on(
      'error',
      () => {},
    ));
    client.on('close', () => link.isHalfOpen || server.destroy());
    server.on('close', () => client.end());
    server.on('data', (bytes) => (link.losesReply ? cut(link) : client.write(bytes)));
    client.on('data', (bytes) => {
      if (link.isForgotten) return cut(link);
      const fault = bytes.includes('COMMIT\0') ? commitFault : undefined;
      if (fault) [commitFault, proxy.mode] = [undefined, fault.afterwards];
      link.losesReply = fault?.loses === 'reply';
      link.isHalfOpen = fault?.loses === 'request, unknown to the server';
      if (!fault || link.losesReply) server.write(bytes);
      else cut(link);
    });
  });

  function cut(link) {
    proxy.cuts++;
    link.client.resetAndDestroy();
  }

  const proxy = {
    /** How it meets new connections: `open`, `refusing` or `silent`. */
    mode: 'open',
    connections: 0,
    cuts: 0,
    via: (url) => url.replace(`:${serverPort}/`, `:${listener.address().port}/`),
    cutAll: () => [...links].filter(({ client }) => !client.destroyed).forEach(cut),
    /** As a firewall does: a client finds out only when it next sends. */
    forgetAll: () => links.forEach((link) => (link.isForgotten = true)),
    /** `loses` is `request`, `reply` or `request, unknown to the server`. `afterwards` is the mode from then on. */
    cutNextCommit: (loses, afterwards = 'open') => void (commitFault = { loses, afterwards }),
    async stop() {
      for (const { client, server } of links) [client, server].forEach((socket) => socket?.destroy());
      await once(listener.close(), 'close');
    },
  };
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  return proxy;
}
