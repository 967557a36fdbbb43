import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { dirname, join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { Account, DEFAULT_ROLE } from './account';
import { Bucket } from './bucket';
import { filesAt } from './commands/stages';
import { Engine } from './engine';
import { SqlError } from './errors';
import { dueFault, FAULTS, HANG_UP, SESSION_GONE, TOKEN_EXPIRED, UNAVAILABLE, withSessionFault } from './faults';
import { failure, Link, success } from './link';
import { issueToken, signIn, tokensToCache } from './sign-in';

function writeFiles(folder, files) {
  for (const [key, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, key)), { recursive: true });
    writeFileSync(join(folder, key), content);
  }
}

/** sql-reference/bind-variables: `:1` stands for the first value, which is one literal of its type. */
function bound(sql, bindings) {
  return sql.replace(/'(?:[^'\\]|\\[^])*'|"[^"]*"|--.*|(?<![:\w]):(\d+)/g, (found, number) => {
    if (!number) return found;
    const { type, value } = bindings[number];
    if (value === null) return 'NULL';
    return type === 'TEXT' ? `'${value.replace(/[\\']/g, '\\$&')}'` : `(${value})`;
  });
}

/** Speaks the driver's protocol on loopback. Faults and records belong to the schema that a session signed in to. */
export class StandIn {
  readonly #links = new Map();
  readonly #watches = new Map();
  #account;
  #origin;

  async listen(folder) {
    this.#account = new Account(await Engine.start(), folder);
    const server = createServer((request, response) => this.#serve(request, response));
    server.keepAliveTimeout = 0;
    await once(server.listen(0, '127.0.0.1'), 'listening');
    this.#origin = `http://127.0.0.1:${server.address().port}`;
    return server.address().port;
  }

  addUser(user) {
    this.#account.users.set(user.name, user);
  }

  /** In a schema that `lags`, no session ever reads what another commits after it began. */
  /**
   * Its `traits` are a default `collation`, `maxWaiters` for a lock, and what Snowflake may do but seldom does: it
   * `lags` behind commits, `hidesDdl` from other sessions, or `shuffles` JSON keys and the rows of a stored result.
   */
  addSchema(name, traits = {}) {
    Object.assign(this.#account.addSchema(name, DEFAULT_ROLE), traits);
  }

  /** Puts files in a stage, as another program would. `name` is `~` for the user stage. */
  addFiles(schema, name, files) {
    const { folder } = name === '~' ? this.#account.userStage : this.#account.schemas.get(schema).stages.get(name);
    writeFiles(folder, files);
  }

  addObjects(url, files) {
    writeFiles(this.#account.folderAt(url), files);
  }

  addIntegration(name, allowedLocations) {
    this.#account.integrations.set(name, allowedLocations);
  }

  /** From now on the schema's uploads go to S3, and not straight to a folder. Returns its certificate. */
  startBucket(schema) {
    return (this.#account.schemas.get(schema).bucket = new Bucket()).listen(this.#account.newFolder());
  }

  setOutage(schema, outage) {
    this.#account.schemas.get(schema).bucket.outage = outage;
  }

  inject(schema, fault) {
    this.#watch(schema).faults.push({ skip: 0, ...fault });
  }

  clearFaults(schema) {
    Object.assign(this.#watch(schema), { faults: [], failedTry: undefined });
  }

  /** What has happened in a schema, and what is left of it. */
  inspect(schema) {
    const { statements, links, faults, requests } = this.#watch(schema);
    const stages = links.flatMap(({ session }) => [...session.temporary.stages]);
    return {
      statements,
      requests: requests.size,
      resultRows: links.reduce((sum, { resultRows }) => sum + resultRows, 0),
      signIns: links.length,
      openSessions: links.filter(({ isOpen }) => isOpen).length,
      pendingFaults: faults.filter(({ skip }) => skip >= 0).length,
      stagedFiles: stages.flatMap((stage) => filesAt({ stage }).map(({ name }) => name)),
    };
  }

  #watch(schema) {
    if (!this.#watches.has(schema))
      this.#watches.set(schema, { faults: [], statements: [], links: [], requests: new Map() });
    return this.#watches.get(schema);
  }

  async #serve(request, response) {
    const bytes = Buffer.concat(await request.toArray().catch(() => []));
    const text = (request.headers['content-encoding'] === 'gzip' ? gunzipSync(bytes) : bytes).toString();
    if (request.url.startsWith('/idp/token')) return issueToken(this.#account, new URLSearchParams(text), response);
    const token = /Token="(.*)"/.exec(request.headers.authorization ?? '')?.[1];
    const reply = await this.#route(new URL(request.url, this.#origin), JSON.parse(text || '{}'), token);
    if (reply === HANG_UP) request.socket.destroy();
    else if (reply === UNAVAILABLE) response.writeHead(503).end();
    else if (typeof reply === 'string') response.writeHead(200, { 'content-type': 'text/plain' }).end(reply);
    else response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(reply));
  }

  async #route({ pathname, searchParams }, body, token) {
    if (pathname === '/session/v1/login-request') {
      const fault = this.#sessionFault(this.#watch(searchParams.get('schemaName')), searchParams);
      return withSessionFault(fault, () => this.#signIn(body.data, searchParams));
    }
    if (pathname === '/session/authenticator-request') {
      // The identity provider has no page: its address is the one to which it would send the browser back.
      const { LOGIN_NAME, BROWSER_MODE_REDIRECT_PORT: port } = body.data;
      return success({ ssoUrl: `http://127.0.0.1:${port}/?token=saml-${LOGIN_NAME}`, proofKey: 'proof' });
    }
    if (pathname === '/telemetry/send') return success();
    const [, area, ...ids] = pathname.split('/');
    if (area === 'chunks')
      return JSON.stringify(this.#links.get(ids[0]).query(ids[1])?.chunks[ids[2]] ?? []).slice(1, -1);

    const link = this.#links.get(token);
    if (!link?.isOpen) return SESSION_GONE;
    if (pathname === '/session/token-request') return success(this.#tokensOf(link));
    if (token !== link.token) return TOKEN_EXPIRED;
    if (pathname === '/queries/v1/query-request') return this.#query(link, searchParams.get('requestId'), body);
    if (pathname.endsWith('/result')) return link.reply(link.query(ids[0]));
    if (pathname.endsWith('/abort-request')) link.query(body.requestId ?? ids[0])?.abort.abort();
    if (!searchParams.has('delete')) return success();
    return withSessionFault(this.#sessionFault(link.watch, searchParams), () => link.close().then(success));
  }

  /** Here even a retry has an id of its own, so the two requests after a failed one are taken for its retries. */
  #sessionFault(watch, query) {
    const { id = query.get('requestId'), tries = 0 } = watch.failedTry ?? {};
    const fault = this.#faultOf(watch, id);
    watch.failedTry = fault && tries < 2 ? { id, tries: tries + 1 } : undefined;
    return fault;
  }

  /** A retry has the id of its request. */
  #faultOf({ faults, requests }, requestId, sql?) {
    if (requests.has(requestId)) return requests.get(requestId)?.persists ? requests.get(requestId) : undefined;
    return requests.set(requestId, dueFault(faults, sql)).get(requestId);
  }

  #tokensOf(link) {
    this.#links.set(link.token, link).set(link.masterToken, link);
    return { token: link.token, sessionToken: link.token, masterToken: link.masterToken };
  }

  #signIn(login, query) {
    try {
      const link = new Link(signIn(this.#account, login, query), this.#origin);
      link.watch = this.#watch(link.session.schema?.name);
      link.watch.links.push(link);
      return success({
        ...this.#tokensOf(link),
        ...tokensToCache(login),
        sessionId: this.#account.nextId(),
        parameters: link.parameters,
      });
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      return failure(error);
    }
  }

  #query(link, requestId, { sqlText: sql, parameters, bindings }) {
    const { statements, requests } = link.watch;
    const submit = (delayMs) => link.submit(requestId, bindings ? bound(sql, bindings) : sql, delayMs);
    if (!requests.has(requestId)) statements.push({ sql, tag: parameters?.QUERY_TAG });
    link.watch.failedTry = undefined;
    const fault = this.#faultOf(link.watch, requestId, sql);
    return fault ? FAULTS[fault.kind]({ link, submit, fault }) : link.reply(submit());
  }
}
