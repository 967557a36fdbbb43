import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';

export const SECRET = 'T000/B000/s3cret';

/** A webhook for each test. It answers with `answers` in turn, and then with 200; `'silence'` is no answer. */
export function useReceiver() {
  const hook = { url: '', answers: [], requests: [], bodies: [], events: () => hook.bodies.map(({ event }) => event) };
  let server;
  beforeEach(async () => {
    Object.assign(hook, { answers: [], requests: [], bodies: [] });
    server = createServer(async (request, response) => {
      const body = await json(request);
      const answer = hook.answers.shift() ?? 200;
      hook.requests.push(request);
      if (answer === 200) hook.bodies.push(body);
      if (answer !== 'silence') response.writeHead(answer, { location: '/elsewhere' }).end(request.url);
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    hook.url = `http://127.0.0.1:${server.address().port}/${SECRET}`;
  });
  afterEach(() => {
    server.closeAllConnections();
    server.close();
  });
  return hook;
}

/** A port on which a server of this test hangs up on everyone. */
export function useBrokenPort() {
  const server = require('node:net').createServer((socket) => socket.destroy());
  beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  afterAll(() => void server.close());
  return () => server.address().port;
}
