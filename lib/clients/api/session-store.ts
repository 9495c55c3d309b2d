import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { type Ask, batchChecks } from "./batch-checks.ts";
import type { Client, OutputOf } from "./methods.ts";
import { onUserAnnounced } from "./tabs.ts";

/** What the server's `currentUser()` gives fits this. */
export interface SessionUser {
  id: string;
  displayName: string | null;
  email: string | null;
  emailVerified: boolean;
  /** Set while an operator acts as this user. */
  actedBy?: string | null;
}

export interface Snapshot {
  /** Undefined until the server has said. An outage leaves it as it was. */
  user: SessionUser | null | undefined;
  error: FlametrenchError | null;
  /** Rises whenever the store has looked again, which makes the hooks ask their own questions again. */
  round: number;
}

export interface SessionStore {
  client: Client;
  snapshot(): Snapshot;
  subscribe(listener: () => void): () => void;
  /** Asks the server again, if anything is listening. */
  refresh(): Promise<void>;
  ask: Ask;
  orgs(): Promise<OutputOf<"listMyOrgs">>;
}

export const unknownSession: Snapshot = { user: undefined, error: null, round: 0 };
const watched = new Set<SessionStore>();

/** Makes every hook in this tab ask the server again: for the session, the org and each permission. */
export async function revalidateSession(): Promise<void> {
  await Promise.all([...watched].map((store) => store.refresh()));
}

export function createSessionStore(client: Client): SessionStore {
  const listeners = new Set<() => void>();
  let snapshot = unknownSession;
  let latest: Promise<void> | undefined;
  let orgs: ReturnType<SessionStore["orgs"]> | undefined;
  let stopWatching: (() => void) | undefined;

  async function lookUp(): Promise<Pick<Snapshot, "user" | "error">> {
    try {
      const { user, email, emailVerified, actedBy } = await client.getMe();
      return { user: { id: user.id, displayName: user.displayName, email, emailVerified, actedBy }, error: null };
    } catch (error) {
      if (error instanceof FlametrenchError && error.status === 401) return { user: null, error: null };
      return { user: snapshot.user, error: error as FlametrenchError };
    }
  }

  function look(step: 0 | 1): Promise<void> {
    const current: Promise<void> = lookUp().then((found) => {
      // A slow answer from before a sign-out must not undo it.
      if (latest !== current) return latest;
      const isSameUser = JSON.stringify(found.user) === JSON.stringify(snapshot.user);
      snapshot = { user: isSameUser ? snapshot.user : found.user, error: found.error, round: snapshot.round + step };
      for (const listener of listeners) listener();
    });
    latest = current;
    return current;
  }

  function watch(): () => void {
    const watching = new AbortController();
    const stopListening = onUserAnnounced((usrId) => {
      if (usrId === undefined || usrId !== (snapshot.user === null ? null : snapshot.user?.id)) void store.refresh();
    });
    if (typeof document !== "undefined") {
      const onReturn = (): unknown => document.visibilityState === "visible" && store.refresh();
      document.addEventListener("visibilitychange", onReturn, watching);
      window.addEventListener("online", onReturn, watching);
    }
    watched.add(store);
    void look(0);
    return () => {
      watching.abort();
      stopListening();
      watched.delete(store);
      // Nobody hears of a sign-out from here on, so what is known is not kept for the next listener.
      [snapshot, latest] = [unknownSession, undefined];
    };
  }

  const store: SessionStore = {
    client,
    snapshot: () => snapshot,
    subscribe(listener) {
      listeners.add(listener);
      stopWatching ??= watch();
      return () => {
        listeners.delete(listener);
        // A navigation drops the old page's listeners just before it adds the new one's.
        queueMicrotask(() => {
          if (listeners.size > 0) return;
          stopWatching?.();
          stopWatching = undefined;
        });
      };
    },
    refresh: async () => (stopWatching ? look(1) : undefined),
    ask: batchChecks(client),
    orgs() {
      orgs ??= Promise.resolve().then(() => {
        orgs = undefined;
        return client.listMyOrgs();
      });
      return orgs;
    },
  };
  return store;
}
