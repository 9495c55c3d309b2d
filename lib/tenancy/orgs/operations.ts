import type { z } from "zod";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { pageSchema } from "../../input/page.ts";
import { fieldError } from "../../input/parse-input.ts";
import { anySession, narrowed, operatorOnly, operatorOnlyAmong } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import { orgAdmin, orgMemberEvenIfSuspended, orgRule, revokingOwner } from "../access/rules.ts";
import * as transfer from "../memberships/transfer-ownership.ts";
import { getMembership } from "../rows/membership-rows.ts";
import * as rows from "../rows/org-rows.ts";
import * as orgs from "./orgs.ts";
import * as revoking from "./revoke-org.ts";
import * as searching from "./search-orgs.ts";

const CreateOrg = orgs.CreateOrg.partial({ creator: true });

export const createOrg = operation({
  route: "POST /orgs",
  summary: "Create an org and its owner's membership",
  action: "tenancy.org.create",
  access: narrowed<z.output<typeof CreateOrg>>(anySession, "They become its owner.", async ({ caller, input }) => {
    if (input.creator && input.creator !== caller.user?.id) {
      throw new FlametrenchError("forbidden", "Only an operator can name another user as creator.");
    }
  }),
  input: CreateOrg,
  output: orgs.CreatedOrg,
  status: 201,
  async run({ context, caller, input }) {
    const creator = input.creator ?? caller.user?.id;
    if (!creator) throw fieldError(["creator"], "is required with the operator's token: it names the owner");
    return orgs.createOrg(context, { ...input, creator });
  },
});

export const listOrgs = operation({
  route: "GET /orgs",
  summary: "List and search all orgs",
  action: "tenancy.org.list",
  access: operatorOnly,
  input: searching.SearchOrgs,
  output: pageSchema(rows.Org),
  run: ({ context, input }) => searching.listOrgs(context, input),
});

export const getOrg = operation({
  route: "GET /orgs/{org_id}",
  summary: "Get an org",
  action: "tenancy.org.read",
  access: orgMemberEvenIfSuspended,
  input: rows.OrgRef,
  output: rows.Org,
  run: ({ context, input }) => rows.getOrg(context, input),
});

export const updateOrg = operation({
  route: "PUT /orgs/{org_id}",
  summary: "Change an org's name or slug",
  action: "tenancy.org.update",
  access: orgAdmin,
  input: orgs.UpdateOrg,
  output: rows.Org,
  run: ({ context, input }) => orgs.updateOrg(context, input),
});

export const suspendOrg = operation({
  route: "POST /orgs/{org_id}/suspend",
  summary: "Pause access to an org",
  action: "tenancy.org.suspend",
  access: operatorOnlyAmong(orgMemberEvenIfSuspended),
  input: rows.OrgRef,
  output: rows.Org,
  run: ({ context, input }) => orgs.suspendOrg(context, input),
});

export const reinstateOrg = operation({
  route: "POST /orgs/{org_id}/reinstate",
  summary: "Reinstate a suspended org",
  action: "tenancy.org.reinstate",
  access: operatorOnlyAmong(orgMemberEvenIfSuspended),
  input: rows.OrgRef,
  output: rows.Org,
  run: ({ context, input }) => orgs.reinstateOrg(context, input),
});

export const revokeOrg = operation({
  route: "POST /orgs/{org_id}/revoke",
  summary: "Revoke an org for good, with its memberships and every grant in it",
  action: "tenancy.org.revoke",
  access: revokingOwner,
  input: rows.OrgRef,
  output: rows.Org,
  run: ({ context, input }) => revoking.revokeOrg(context, input),
});

export const transferOwnership = operation({
  route: "POST /orgs/{org_id}/transfer-ownership",
  summary: "Make another member an owner, and the giver a member",
  action: "tenancy.org.transfer",
  access: orgRule<z.output<typeof transfer.TransferOwnership>>(
    "An owner of the org, giving up their own ownership.",
    { roles: ["owner"] },
    async ({ context, input: { orgId, fromMemId, toMemId } }, own) => {
      await getMembership(context, { orgId, memId: toMemId });
      const from = await getMembership(context, { orgId, memId: fromMemId });
      if (from.role === "owner" && from.usrId !== own.usrId) {
        throw new FlametrenchError("forbidden", "You can only hand over your own ownership.");
      }
    },
  ),
  input: transfer.TransferOwnership,
  output: transfer.Transferred,
  run: ({ context, input }) => transfer.transferOwnership(context, input),
});
