import type { Api, Input } from "../harness/api.ts";
import { expectMatch } from "../harness/expect.ts";
import { subject } from "./tuples.ts";
import { newPerson, newUser } from "./users.ts";
import { inDays, newAddress, uuidOf } from "./values.ts";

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

/** Reads the stored tuples, since the host's rules may let one role imply another. */
export async function expectRoles(api: Api, user: { usr_id: string }, org: Org, roles: string[]): Promise<void> {
  const { data } = await api.ok("listTuplesBySubject", subject(user));
  const held = data.filter(({ object_id }) => object_id === uuidOf(org.org_id)).map(({ relation }) => relation);
  expectMatch(held, roles, "the user's relations on the org");
}
