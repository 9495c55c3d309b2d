import type { Api, Input } from "../harness/api.ts";
import { expectMatch } from "../harness/expect.ts";
import { subject } from "./tuples.ts";
import { newPerson, newUser, type User } from "./users.ts";
import { inDays, newAddress, uuidOf } from "./values.ts";

/** An org with its signed-in owner, who adds the members and sends the invitations. */
export async function newOrg(api: Api) {
  const person = await newPerson(api);
  const asOwner = api.as(person);
  const { org, owner_membership } = await asOwner.ok("createOrg");
  const ref = { org_id: org.id };
  const object = { object_type: "org", object_id: uuidOf(org.id) };
  const asMember = <Someone>(user: Someone, mem_id: string) => ({ ...user, mem_id, ref: { ...ref, mem_id } });

  async function join<Someone extends User>(user: Someone, role: string) {
    return asMember(user, (await asOwner.ok("addMember", { ...ref, usr_id: user.usr_id, role })).id);
  }
  function invitation(fields?: Input) {
    return { ...ref, identifier: newAddress(), role: "member", expires_at: inDays(1), ...fields };
  }

  return {
    id: org.id,
    ref,
    object,
    owner: asMember(person, owner_membership.id),
    ownerKey: { ...subject(person), relation: "owner", ...object },
    asOwner,
    newMember: async (role = "member") => join(await newUser(api), role),
    newSignedInMember: async (role = "member") => join(await newPerson(api), role),
    invitation,
    invite: async (fields?: Input) => ({ inv_id: (await asOwner.ok("createInvitation", invitation(fields))).id }),
    /** Reads the stored tuples, since the host's rules may let one role imply another. */
    async expectRoles(user: User, roles: string[]): Promise<void> {
      const { data } = await api.ok("listTuplesBySubject", subject(user));
      const held = data.filter(({ object_id }) => object_id === object.object_id).map(({ relation }) => relation);
      expectMatch(held, roles, "the user's relations on the org");
    },
  };
}
export type Org = Awaited<ReturnType<typeof newOrg>>;
