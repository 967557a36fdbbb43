import { DriftloadError } from '../errors';
import type { Adapter, Session, SessionPurpose } from '../target/adapter';
import type { Hooks } from './request';

/** Runs `use` on a session of its own. If another process holds the target's file, it waits for up to `patience` seconds. */
export async function withSession<T>(
  adapter: Adapter,
  { patience = 0, on_progress, ...purpose }: SessionPurpose & { patience?: number } & Pick<Hooks, 'on_progress'>,
  use: (session: Session) => Promise<T>,
): Promise<T> {
  const deadline = Date.now() + patience * 1000;
  let session: Session | undefined;
  while (!session) {
    try {
      session = await adapter.openSession(purpose);
    } catch (error) {
      if (!(error instanceof DriftloadError) || error.code !== 'lock_timeout' || Date.now() >= deadline) throw error;
      on_progress?.({ phase: 'waiting', reason: error.message });
    }
  }
  try {
    return await use(session);
  } finally {
    await session.release();
  }
}
