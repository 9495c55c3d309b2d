import { z } from "zod";
import { memberships } from "../db/schema.ts";
import { Role } from "../input/fields.ts";
import { defineFeature } from "../platform/feature/feature.ts";
import { eventShape, forVerbs } from "../platform/operations/event-shape.ts";
import { rowsOfUser } from "../platform/principal/rows-of-user.ts";
import { Group } from "./groups/groups.ts";
import * as groups from "./groups/operations.ts";
import { Invitation } from "./invitations/invitation-rows.ts";
import * as invitations from "./invitations/operations.ts";
import * as members from "./memberships/operations.ts";
import { sendDeletionNotices } from "./orgs/deletion-notices.ts";
import * as orgs from "./orgs/operations.ts";
import { repairRevokedOrgs } from "./orgs/repair-revoked-orgs.ts";
import * as trail from "./orgs/trail-operations.ts";
import { Membership } from "./rows/membership-rows.ts";
import { Org } from "./rows/org-rows.ts";

const member = { usr_id: z.string(), role: Role };

export const tenancy = defineFeature({
  name: "tenancy",
  area: "tenancy",
  events: {
    ...forVerbs(
      "tenancy.org",
      ["create", "update", "suspend", "reinstate", "revoke"],
      eventShape("org", { name: z.string().nullable(), slug: z.string().nullable() }),
    ),
    "tenancy.org.transfer": eventShape("org", { from_usr_id: z.string(), usr_id: z.string() }),
    ...forVerbs("tenancy.member", ["add", "suspend", "reinstate"], eventShape("mem", member)),
    "authz.object.hand_over": eventShape(null, { usr_id: z.string(), from_usr_id: z.string() }),
    "tenancy.member.change_role": eventShape("mem", { ...member, previous_role: Role, replaces: z.string() }),
    ...forVerbs(
      "tenancy.member",
      ["leave", "remove"],
      eventShape("mem", { ...member, removed_by: z.string().nullable(), tuples_withdrawn: z.number() }),
    ),
    ...forVerbs(
      "tenancy.invitation",
      ["create", "resend", "accept", "decline", "revoke"],
      eventShape("inv", { identifier: z.string(), role: Role }),
    ),
    ...forVerbs("tenancy.group", ["create", "update", "delete"], eventShape("grp", { name: z.string() })),
    ...forVerbs(
      "tenancy.group",
      ["add_member", "remove_member"],
      eventShape("grp", { name: z.string(), subject_type: z.string(), subject_id: z.string() }),
    ),
  },
  operations: [orgs, members, invitations, groups, trail],
  meta: () => ({ capabilities: ["tenancy", "groups"] }),
  resources: { Organization: Org, Membership, Invitation, Group },
  sweeps: [repairRevokedOrgs, sendDeletionNotices],
  userRecords: { mem: memberships },
  exportUser: {
    shape: { memberships: z.array(Membership) },
    read: async (tx, usrId) => ({ memberships: await rowsOfUser(tx, memberships, usrId) }),
  },
});
