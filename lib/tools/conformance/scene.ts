// Every case makes its own records under random names, with the operations of version 0.1 wherever it can.
import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { v7 as uuidV7 } from "uuid";
import { type Api, type Input, successOf } from "./api.ts";
import { expectMatch, present } from "./expect.ts";

export const unique = (): string => `cf${randomBytes(8).toString("hex")}`;
export const newAddress = (): string => `${unique()}@example.com`;
export const newPassword = (): string => randomBytes(18).toString("base64url");
export const unknownId = (prefix: string): string => `${prefix}_${uuidV7().replaceAll("-", "")}`;
export const uuidOf = (id: string): string => id.replace(/^[a-z]+_(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
export const idsOf = ({ data }: { data: { id: string }[] }): string[] => data.map(({ id }) => id);
/** In whole seconds, which any backend can store. */
export const inDays = (days: number): string =>
  new Date(Math.floor(Date.now() / 1000 + days * 86_400) * 1000).toISOString();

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
export type Person = Awaited<ReturnType<typeof newPerson>>;
type Bearer = { usr_id: string; token: string };

export async function expectSignedIn(api: Api, bearer: Bearer): Promise<void> {
  await api.as(bearer).ok("getUser", { usr_id: bearer.usr_id }, { id: bearer.usr_id });
}

export async function expectSignedOut(api: Api, bearer: Bearer): Promise<void> {
  await api.as(bearer).refuses("getUser", { usr_id: bearer.usr_id }, "401 unauthorized.*");
}

export async function newOrg(api: Api) {
  const person = await newPerson(api);
  const { org, owner_membership } = await api.as(person).ok("createOrg");
  const ref = { org_id: org.id };
  return {
    ...ref,
    ref,
    owner: { ...person, mem_id: owner_membership.id, ref: { ...ref, mem_id: owner_membership.id } },
  };
}
export type Org = Awaited<ReturnType<typeof newOrg>>;

async function join<User extends { usr_id: string }>(api: Api, org: Org, user: User, role: string) {
  const { id: mem_id } = await api.as(org.owner).ok("addMember", { ...org.ref, usr_id: user.usr_id, role });
  return { ...user, mem_id, ref: { ...org.ref, mem_id } };
}
export const newMember = async (api: Api, org: Org, role = "member") => join(api, org, await newUser(api), role);
export const newSignedInMember = async (api: Api, org: Org, role = "member") =>
  join(api, org, await newPerson(api), role);

export const invitationTo = (org: Org, fields?: Input) => ({
  ...org.ref,
  identifier: newAddress(),
  role: "member",
  expires_at: inDays(1),
  ...fields,
});

export async function invite(api: Api, org: Org, fields?: Input): Promise<{ inv_id: string }> {
  return { inv_id: (await api.as(org.owner).ok("createInvitation", invitationTo(org, fields))).id };
}

export const subject = ({ usr_id }: { usr_id: string }) => ({ subject_type: "usr", subject_id: uuidOf(usr_id) });
/** Of a type that no host's rules are likely to mention. */
export const newObject = () => ({ object_type: "cfobj", object_id: uuidV7() });
export const orgObject = ({ org_id }: { org_id: string }) => ({ object_type: "org", object_id: uuidOf(org_id) });
export const newKey = async (api: Api) => ({ ...subject(await newUser(api)), relation: "viewer", ...newObject() });

export async function expectAllowed(api: Api, key: Input, allowed: boolean): Promise<void> {
  await api.ok("check", key, { allowed });
}

/** Reads the stored tuples, since the host's rules may let one role imply another. */
export async function expectRoles(api: Api, user: { usr_id: string }, org: Org, roles: string[]): Promise<void> {
  const { data } = await api.ok("listTuplesBySubject", subject(user));
  const held = data.filter(({ object_id }) => object_id === uuidOf(org.org_id)).map(({ relation }) => relation);
  expectMatch(held, roles, "the user's relations on the org");
}

/** Makes a record that expires in a moment by the backend's own clock, and waits that moment out. */
export async function expired<Id extends "createInvitation" | "createPat">(api: Api, id: Id, input: Input) {
  async function attempt(lifeMs: number) {
    const now = Date.parse((await api.as({ token: api.backend.adminToken }).ok("createUser")).created_at);
    return { lifeMs, answer: await api.send(id, { ...input, expires_at: new Date(now + lifeMs).toISOString() }) };
  }
  let made = await attempt(1000);
  // On a slow link the moment has passed before the request arrives.
  if (made.answer.status !== 201) made = await attempt(8000);
  const record = successOf(id, made.answer);
  await sleep(made.lifeMs + 50);
  return present(record, "the record");
}
