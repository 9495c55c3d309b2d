import type { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { pageSchema } from "../../input/page.ts";
import { operation } from "../../platform/operations/operation.ts";
import { adminOverMember, adminRoles, orgMember, orgRule, removingAdmin, requireOwnName } from "../access/rules.ts";
import * as rows from "../rows/membership-rows.ts";
import { getOrg, OrgRef, requireOpen } from "../rows/org-rows.ts";
import { requireMayHandleRole } from "../rows/role-rank.ts";
import * as roles from "./change-role.ts";
import * as memberships from "./memberships.ts";
import * as removal from "./remove-member.ts";

const MemberPath = rows.MembershipRef.extend(OrgRef.shape);

export const listMembers = operation({
  route: "GET /orgs/{org_id}/members",
  summary: "List an org's memberships, past ones included",
  action: "tenancy.member.list",
  access: orgMember,
  input: memberships.ListMembers,
  output: pageSchema(rows.Membership),
  run: ({ context, input }) => memberships.listMembers(context, input),
});

export const listPeople = operation({
  route: "GET /orgs/{org_id}/people",
  summary: "List an org's current members with their names and addresses",
  action: "tenancy.member.list",
  access: orgMember,
  input: memberships.ListPeople,
  output: pageSchema(memberships.Member),
  run: ({ context, input }) => memberships.listPeople(context, input),
});

export const addMember = operation({
  route: "POST /orgs/{org_id}/members",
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
  run: ({ context, input }) => memberships.addMember(context, input),
});

export const getMembership = operation({
  route: "GET /orgs/{org_id}/members/{mem_id}",
  summary: "Get a membership",
  action: "tenancy.member.read",
  access: orgMember,
  input: MemberPath,
  output: rows.Membership,
  run: ({ context, input }) => rows.getMembership(context, input),
});

export const changeRole = operation({
  route: "POST /orgs/{org_id}/members/{mem_id}/change-role",
  summary: "Replace a membership with one in another role",
  action: "tenancy.member.change_role",
  access: adminOverMember(),
  input: roles.ChangeRole.extend(OrgRef.shape),
  output: rows.Membership,
  run: ({ context, input }) => roles.changeRole(context, input),
});

export const suspendMembership = operation({
  route: "POST /orgs/{org_id}/members/{mem_id}/suspend",
  summary: "Suspend a membership and remove its tuple",
  action: "tenancy.member.suspend",
  access: adminOverMember({ isRemoval: true }),
  input: MemberPath,
  output: rows.Membership,
  run: ({ context, input }) => memberships.suspendMembership(context, input),
});

export const reinstateMembership = operation({
  route: "POST /orgs/{org_id}/members/{mem_id}/reinstate",
  summary: "Reinstate a suspended membership",
  action: "tenancy.member.reinstate",
  access: adminOverMember(),
  input: MemberPath,
  output: rows.Membership,
  run: ({ context, input }) => memberships.reinstateMembership(context, input),
});

export const selfLeave = operation({
  route: "POST /orgs/{org_id}/members/{mem_id}/self-leave",
  summary: "Leave an org, handing over ownership if transferTo is given",
  action: "tenancy.member.leave",
  access: orgRule<z.output<typeof MemberPath> & { transferTo?: string | null | undefined }>(
    "The member themselves.",
    { evenIfSuspended: true, endsGrants: true },
    async ({ context, input }, own) => {
      if (input.transferTo) requireOpen(context, await getOrg(context, input));
      if ((await rows.getMembership(context, input)).usrId !== own.usrId) {
        throw new FlametrenchError("forbidden", "You can only leave with your own membership.");
      }
    },
  ),
  input: removal.SelfLeave.extend(OrgRef.shape),
  output: rows.Membership,
  run: ({ context, input }) => removal.selfLeave(context, input),
});

export const adminRemove = operation({
  route: "POST /orgs/{org_id}/members/{mem_id}/admin-remove",
  summary: "Remove a member who is not an owner",
  action: "tenancy.member.remove",
  access: removingAdmin,
  input: MemberPath,
  output: rows.Membership,
  run: ({ context, input }) => removal.adminRemove(context, input),
});
