import type { Api, Input } from "../harness/api.ts";
import { unauthorized } from "../harness/case.ts";
import { newAddress, newPassword, unique } from "./values.ts";

export type User = { usr_id: string };
type Account = User & { cred_id: string };
type Bearer = User & { token: string };

export async function newUser(api: Api): Promise<User> {
  return { usr_id: (await api.ok("createUser")).id };
}

export const oidcFields = (identifier = newAddress()) => ({
  type: "oidc",
  identifier,
  oidc_issuer: "https://issuer.example.com",
  oidc_subject: unique(),
});

export const passwordFields = (password = newPassword()) => ({ type: "password", identifier: newAddress(), password });

async function accountWith<Fields extends Input>(api: Api, fields: Fields) {
  const user = await newUser(api);
  const { id: cred_id } = await api.ok("createCredential", { ...user, ...fields });
  return { ...user, ...fields, user, cred_id };
}
/** A user with a provider's credential, which costs the backend no hashing. */
export const newAccount = (api: Api, identifier?: string) => accountWith(api, oidcFields(identifier));
export const newPasswordAccount = (api: Api, password?: string) => accountWith(api, passwordFields(password));

export const proofOf = ({ identifier, password }: { identifier: string; password: string }) => ({
  type: "password",
  identifier,
  proof: { password },
});

export const sessionFor = ({ usr_id, cred_id }: Account) => ({ usr_id, cred_id, ttl_seconds: 600 });

export async function signIn<Someone extends Account>(api: Api, account: Someone) {
  const { session, token } = await api.ok("createSession", sessionFor(account));
  return { ...account, ses_id: session.id, token };
}

export const newPerson = async (api: Api) => signIn(api, await newAccount(api));

export async function expectSignedIn(api: Api, bearer: Bearer): Promise<void> {
  await api.as(bearer).ok("getUser", { usr_id: bearer.usr_id }, { id: bearer.usr_id });
}

export async function expectSignedOut(api: Api, bearer: Bearer): Promise<void> {
  await api.as(bearer).refuses("getUser", { usr_id: bearer.usr_id }, unauthorized);
}
