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

/** The planned fault for this statement, if any: each strikes once, after `skip` statements that match its `pattern`. */
export function dueFault(plan, sql) {
  const due = plan.filter((fault) => new RegExp(fault.pattern ?? '').test(sql)).filter((fault) => fault.skip-- === 0);
  return due[0];
}
