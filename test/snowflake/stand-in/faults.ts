import { randomUUID } from 'node:crypto';
import { failure, success } from './link';

export const SESSION_GONE = failure({ code: '390111', message: 'Session no longer exists.' });
export const TOKEN_EXPIRED = failure({ code: '390112', message: 'Your session has expired. Please login again.' });

/** Replies that are not JSON. */
export const UNAVAILABLE = Symbol('503');
export const HANG_UP = Symbol('no reply');

/** What can befall a statement's request. `submit` runs the statement; what a fault returns is the reply. */
export const FAULTS = {
  unavailable: () => UNAVAILABLE,
  dropped_request: () => HANG_UP,
  dropped_reply: async ({ submit }) => (await submit().outcome) && HANG_UP,
  expired_token({ link }) {
    link.token = randomUUID();
    return TOKEN_EXPIRED;
  },
  slow: ({ link, submit }) => link.reply(submit(700)),
  /** The session ends before the statement runs. */
  async lost_session({ link }) {
    await link.close();
    return SESSION_GONE;
  },
  /** The statement runs, and the driver never learns of it. */
  async lost_outcome({ link, submit }) {
    await submit().outcome;
    await link.close();
    return SESSION_GONE;
  },
  /** The statement fails, with the fault's `code`, `sqlState` and `message`. */
  error: ({ fault }) =>
    failure({ code: '000603', sqlState: 'XX000', message: 'SQL execution internal error', ...fault }),
  /** The fault's `sql` runs just before the statement. */
  async preceded({ link, submit, fault }) {
    await link.submit(randomUUID(), fault.sql).outcome;
    return link.reply(submit());
  },
  /** A PUT is told to read a folder. The driver then fails the upload without an error. */
  async unreadable_file({ submit }) {
    const { data } = await submit().outcome;
    return success({ ...data, src_locations: [data.stageInfo.location] });
  },
  /** The statement succeeds and does nothing: the fault's `sql` runs in its place. */
  replaced: ({ link, fault }) => link.reply(link.submit(randomUUID(), fault.sql)),
};

/**
 * The planned fault for this request, if any. Each strikes once, after `skip` statements that match its `pattern`.
 * One that `recurs` strikes every later one too, and one that `persists` strikes the driver's retries as well.
 * Signing in and out, which have no `sql`, count only for a fault of `anyRequest`.
 */
export function dueFault(plan, sql?) {
  const matches = (fault) => (sql === undefined ? fault.anyRequest : new RegExp(fault.pattern ?? '').test(sql));
  return plan.filter(matches).filter((fault) => fault.skip-- === 0 || (fault.recurs && fault.skip < 0))[0];
}

/** Signing in or out meets only the faults of the network. `act` does it, and returns the reply. */
export async function withSessionFault(fault, act) {
  if (fault?.kind === 'unavailable' || fault?.kind === 'dropped_request') return FAULTS[fault.kind]();
  const reply = await act();
  return fault?.kind === 'dropped_reply' ? HANG_UP : reply;
}
