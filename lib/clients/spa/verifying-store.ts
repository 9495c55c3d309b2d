import { compactVerify, createLocalJWKSet, type JWK } from "jose";
import type { MetadataService, StateStore } from "oidc-client-ts";

/** `oidc-client-ts` checks no signature. Every user that it gets passes through its store, so the check is made there. */
export function verifyingStore(store: StateStore, issuer: () => MetadataService): StateStore {
  async function isSigned(idToken: string): Promise<boolean> {
    const keys = createLocalJWKSet({ keys: ((await issuer().getSigningKeys()) ?? []) as JWK[] });
    return compactVerify(idToken, keys).then(Boolean, () => false);
  }
  const idTokenIn = (user: string | null): string | undefined => JSON.parse(user ?? "{}").id_token;

  return {
    get: (key) => store.get(key),
    remove: (key) => store.remove(key),
    getAllKeys: () => store.getAllKeys(),
    async set(key, user) {
      const idToken = idTokenIn(user);
      if (idToken && idToken !== idTokenIn(await store.get(key)) && !(await isSigned(idToken))) {
        // The issuer may have a new key.
        issuer().resetSigningKeys();
        if (!(await isSigned(idToken))) throw new Error("The ID token is not signed by one of the issuer's keys.");
      }
      return store.set(key, user);
    },
  };
}
