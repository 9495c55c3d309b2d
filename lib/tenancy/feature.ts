import { z } from "zod";
import { memberships } from "../db/schema.ts";
import { defineFeature } from "../platform/feature/feature.ts";
import { rowsOfUser } from "../platform/principal/rows-of-user.ts";
import { Group } from "./groups/groups.ts";
import * as groups from "./groups/operations.ts";
import { Invitation } from "./invitations/invitation-rows.ts";
import * as invitations from "./invitations/operations.ts";
import * as members from "./memberships/operations.ts";
import * as orgs from "./orgs/operations.ts";
import { repairRevokedOrgs } from "./orgs/repair-revoked-orgs.ts";
import * as trail from "./orgs/trail-operations.ts";
import { Membership } from "./rows/membership-rows.ts";
import { Org } from "./rows/org-rows.ts";

export const tenancy = defineFeature({
  name: "tenancy",
  area: "tenancy",
  operations: [orgs, members, invitations, groups, trail],
  meta: () => ({ capabilities: ["tenancy", "groups"] }),
  resources: { Organization: Org, Membership, Invitation, Group },
  sweeps: [repairRevokedOrgs],
  userRecords: { mem: memberships },
  exportUser: {
    shape: { memberships: z.array(Membership) },
    read: async (tx, usrId) => ({ memberships: await rowsOfUser(tx, memberships, usrId) }),
  },
});
