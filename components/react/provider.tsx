"use client";

import { createContext, type ReactNode, useContext, useEffect, useMemo, useRef, useSyncExternalStore } from "react";
import { createClient } from "../../lib/clients/api/create-client.ts";
import type { Client } from "../../lib/clients/api/methods.ts";
import {
  createSessionStore,
  type SessionStore,
  type SessionUser,
  type Snapshot,
  unknownSession,
} from "../../lib/clients/api/session-store.ts";
import { defaultPaths, type PathOptions, type Paths, readPaths } from "../../lib/platform/settings/paths.ts";

// Shared on the server too, where it stays empty: only an effect makes a store look.
const defaultStore = createSessionStore(createClient());
const Provided = createContext<{ store: SessionStore; user?: Snapshot["user"] }>({ store: defaultStore });
const ProvidedPaths = createContext(defaultPaths());

interface ProviderProps {
  /** What `currentUser()` gave, so that the first render knows. */
  user?: SessionUser | null | undefined;
  /** For another `apiPath` or a bearer token. Make it once, outside any component. */
  client?: Client | undefined;
  /** The `paths` that `createFlametrench` has, if any. */
  paths?: PathOptions | undefined;
  children: ReactNode;
}

/** Optional: without it the hooks ask the page's own app, after the first render. */
export function SessionProvider({ user, client, paths, children }: ProviderProps): ReactNode {
  const outer = useContext(Provided).store;
  const store = useMemo(() => (client ? createSessionStore(client) : outer), [client, outer]);
  const said = JSON.stringify(user);
  const lastSaid = useRef(said);
  // A server action can sign in or out, or change a name, without a page load.
  useEffect(() => {
    if (lastSaid.current !== said) void store.refresh();
    lastSaid.current = said;
  }, [said, store]);
  const value = useMemo(() => ({ store, user }), [store, user]);
  const outerPaths = usePaths();
  const ownPaths = useMemo(() => paths && readPaths(paths), [paths]);
  return (
    <Provided.Provider value={value}>
      <ProvidedPaths.Provider value={ownPaths ?? outerPaths}>{children}</ProvidedPaths.Provider>
    </Provided.Provider>
  );
}

export function usePaths(): Paths {
  return useContext(ProvidedPaths);
}

export function useSnapshot(firstUser?: Snapshot["user"]): Snapshot & { store: SessionStore } {
  const { store, user: provided } = useContext(Provided);
  const snapshot = useSyncExternalStore(store.subscribe, store.snapshot, () => unknownSession);
  return { ...snapshot, user: [snapshot.user, firstUser, provided].find((user) => user !== undefined), store };
}
