import type { Api } from "../harness/api.ts";
import { newAddress, newPassword, unique } from "./values.ts";

export async function newUser(api: Api): Promise<{ usr_id: string }> {
  return { usr_id: (await api.ok("createUser")).id };
}

export const oidcFields = (identifier = newAddress()) => ({
  type: "oidc",
  identifier,
  oidc_issuer: "https://issuer.example.com",
  oidc_subject: unique(),
});

/** A user with a provider's credential, which costs the backend no hashing. */
export async function newAccount(api: Api, identifier = newAddress()) {
  const { usr_id } = await newUser(api);
  const { id: cred_id } = await api.ok("createCredential", { usr_id, ...oidcFields(identifier) });
  return { usr_id, cred_id, identifier };
}

export async function newPasswordAccount(api: Api, password = newPassword()) {
  const { usr_id } = await newUser(api);
  const identifier = newAddress();
  const { id: cred_id } = await api.ok("createCredential", { usr_id, type: "password", identifier, password });
  return { usr_id, cred_id, identifier, password };
}

export const proofOf = ({ identifier, password }: { identifier: string; password: string }) => ({
  type: "password",
  identifier,
  proof: { password },
});

export const sessionFor = ({ usr_id, cred_id }: { usr_id: string; cred_id: string }) => ({
  usr_id,
  cred_id,
  ttl_seconds: 600,
});

export async function signIn<Account extends { usr_id: string; cred_id: string }>(api: Api, account: Account) {
  const { session, token } = await api.ok("createSession", sessionFor(account));
  return { ...account, ses_id: session.id, token };
}

export const newPerson = async (api: Api) => signIn(api, await newAccount(api));
type Bearer = { usr_id: string; token: string };

export async function expectSignedIn(api: Api, bearer: Bearer): Promise<void> {
  await api.as(bearer).ok("getUser", { usr_id: bearer.usr_id }, { id: bearer.usr_id });
}

export async function expectSignedOut(api: Api, bearer: Bearer): Promise<void> {
  await api.as(bearer).refuses("getUser", { usr_id: bearer.usr_id }, "401 unauthorized.*");
}
