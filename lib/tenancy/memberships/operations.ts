import type { z } from "zod";
import { forbidden } from "../../errors/flametrench-error.ts";
import { countedPageSchema } from "../../input/browse.ts";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import {
  adminOverMember,
  adminRoles,
  orgMember,
  orgRule,
  readsOrg,
  removingAdmin,
  requireOwnName,
  writesOrg,
} from "../access/rules.ts";
import * as rows from "../rows/membership-rows.ts";
import { getOrg, OrgRef, requireOpen } from "../rows/org-rows.ts";
import { requireMayHandleRole } from "../rows/role-rank.ts";
import * as userOrgs from "../rows/user-orgs.ts";
import * as roles from "./change-role.ts";
import * as memberships from "./memberships.ts";
import * as people from "./people.ts";
import * as removal from "./remove-member.ts";

const MemberPath = rows.MembershipRef.extend(OrgRef.shape);

export const listMembers = operation("GET /orgs/{org_id}/members", {
  ...readsOrg,
  summary: "List an org's memberships, past ones included",
  action: "tenancy.member.list",
  access: orgMember,
  input: memberships.ListMembers,
  output: pageSchema(rows.Membership),
  run: memberships.listMembers,
});

export const listPeople = operation("GET /orgs/{org_id}/people", {
  ...readsOrg,
  summary: "List or search an org's current members, with their names and addresses",
  action: "tenancy.member.list",
  access: orgMember,
  input: people.ListPeople,
  output: countedPageSchema(people.Member),
  run: people.listPeople,
});

export const addMember = operation("POST /orgs/{org_id}/members", {
  ...writesOrg,
  summary: "Add a user to an org",
  action: "tenancy.member.add",
  access: orgRule<z.output<typeof memberships.AddMember>>(
    adminOverMember().description,
    { roles: adminRoles },
    async ({ input }, own) => {
      requireMayHandleRole(own.role, input.role);
      requireOwnName(own, input.invitedBy);
    },
  ),
  input: memberships.AddMember,
  output: rows.Membership,
  status: 201,
  run: memberships.addMember,
});

export const getMembership = operation("GET /orgs/{org_id}/members/{mem_id}", {
  ...readsOrg,
  summary: "Get a membership",
  action: "tenancy.member.read",
  access: orgMember,
  input: MemberPath,
  trustedInput: rows.MembershipRef,
  output: rows.Membership,
  run: rows.getMembership,
});

export const changeRole = operation("POST /orgs/{org_id}/members/{mem_id}/change-role", {
  ...writesOrg,
  summary: "Replace a membership with one in another role",
  action: "tenancy.member.change_role",
  access: adminOverMember(),
  input: roles.ChangeRole.extend(OrgRef.shape),
  trustedInput: roles.ChangeRole,
  output: rows.Membership,
  run: roles.changeRole,
});

export const suspendMembership = operation("POST /orgs/{org_id}/members/{mem_id}/suspend", {
  ...writesOrg,
  summary: "Suspend a membership and remove its tuple",
  action: "tenancy.member.suspend",
  access: adminOverMember({ isRemoval: true }),
  input: MemberPath,
  trustedInput: rows.MembershipRef,
  output: rows.Membership,
  run: (context, ref) => memberships.moveMembership(context, ref, "suspended"),
});

export const reinstateMembership = operation("POST /orgs/{org_id}/members/{mem_id}/reinstate", {
  ...writesOrg,
  summary: "Reinstate a suspended membership",
  action: "tenancy.member.reinstate",
  access: adminOverMember(),
  input: MemberPath,
  trustedInput: rows.MembershipRef,
  output: rows.Membership,
  form: { intent: "reinstateMember" },
  run: (context, ref) => memberships.moveMembership(context, ref, "active"),
});

export const selfLeave = operation("POST /orgs/{org_id}/members/{mem_id}/self-leave", {
  ...writesOrg,
  summary: "Leave an org, handing over ownership if transferTo is given",
  action: "tenancy.member.leave",
  access: orgRule<z.output<typeof MemberPath> & { transferTo?: string | null | undefined }>(
    "The member themselves.",
    { evenIfSuspended: true, endsGrants: true },
    async ({ context, input }, own) => {
      if (input.transferTo) requireOpen(context, await getOrg(context, input));
      if ((await rows.getMembership(context, input)).usrId !== own.usrId)
        throw forbidden("You can only leave with your own membership.");
    },
  ),
  input: removal.SelfLeave.extend(OrgRef.shape),
  trustedInput: removal.SelfLeave,
  output: rows.Membership,
  form: { intent: "leave", redirect: (paths) => paths.home },
  run: removal.selfLeave,
});

export const adminRemove = operation("POST /orgs/{org_id}/members/{mem_id}/admin-remove", {
  ...writesOrg,
  summary: "Remove a member who is not an owner",
  action: "tenancy.member.remove",
  access: removingAdmin,
  input: MemberPath,
  trustedInput: removal.AdminRemove,
  output: rows.Membership,
  form: { intent: "removeMember" },
  run: removal.adminRemove,
});

export const listUserMemberships = operation("GET /users/{usr_id}/memberships", {
  summary: "List a user's memberships with their orgs, newest first, past ones included",
  action: "tenancy.member.list",
  access: operatorOnly,
  scope: "tenancy:read",
  input: userOrgs.ListUserMemberships,
  output: pageSchema(userOrgs.OrgMembership),
  serve: ({ context, input }) => userOrgs.listUserMemberships(context, input),
});
