import type { z } from "zod";
import {
  entitledToShare,
  inOrgOf,
  managerOfShare,
  objectManager,
  underLocks,
} from "../../authorization/tuples/access.ts";
import { requireEntitled, requireEntitledToTuple } from "../../authorization/tuples/entitlement.ts";
import * as visibility from "../../authorization/tuples/visibility.ts";
import { pageSchema } from "../../input/page.ts";
import { anyone, narrowed } from "../../platform/operations/access.ts";
import { usrIdOf } from "../../platform/operations/caller.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as shares from "./shares.ts";

export const getVisibility = operation({
  route: "GET /visibility",
  summary: "Whether an object is private, open to an org, or public",
  action: "authz.visibility.read",
  access: objectManager,
  input: visibility.GetVisibility,
  output: visibility.Visibility,
  run: ({ context, input }) => visibility.getVisibility(context, input),
});

export const setVisibility = operation({
  route: "PUT /visibility",
  summary: "Make an object private, open to an org, or public",
  action: "authz.visibility.set",
  access: underLocks(
    narrowed<z.output<typeof visibility.SetVisibility>>(
      objectManager,
      "For an org that they belong to.",
      async ({ context, caller, input }) => {
        await requireEntitled(context, usrIdOf(caller), input);
        for (const key of visibility.tuplesOfVisibility(context.settings.rules, input))
          await requireEntitledToTuple(context, usrIdOf(caller), key);
      },
    ),
  ),
  input: visibility.SetVisibility,
  output: visibility.Visibility,
  run: async ({ context, input }) => visibility.setVisibility(await inOrgOf(context, input), input),
});

export const createShare = operation({
  route: "POST /shares",
  summary: "Make a share token, which is shown once",
  action: "authz.share.create",
  access: underLocks(entitledToShare),
  tokens: "never",
  input: shares.CreateShare,
  output: shares.CreatedShare,
  status: 201,
  run: async ({ context, input }) => shares.createShare(await inOrgOf(context, input), input),
});

export const listShares = operation({
  route: "GET /shares",
  summary: "List an object's share tokens",
  action: "authz.share.list",
  access: objectManager,
  input: shares.ListShares,
  output: pageSchema(shares.Share),
  run: ({ context, input }) => shares.listShares(context, input),
});

export const verifyShareToken = operation({
  route: "POST /shares/verify",
  summary: "What a share token grants; uses up a single-use one",
  action: "authz.share.verify",
  access: anyone,
  input: shares.VerifyShareToken,
  // Who made it is not the bearer's to know.
  output: shares.Share.omit({ createdBy: true }),
  async run({ context, input }) {
    const { createdBy: _createdBy, ...share } = await shares.verifyShareToken(context, input);
    return share;
  },
});

export const getShare = operation({
  route: "GET /shares/{shr_id}",
  summary: "Get a share, without its token",
  action: "authz.share.read",
  access: managerOfShare,
  input: shares.ShareRef,
  output: shares.Share,
  run: ({ context, input }) => shares.getShare(context, input),
});

export const revokeShare = operation({
  route: "POST /shares/{shr_id}/revoke",
  summary: "Withdraw a share token",
  action: "authz.share.revoke",
  access: managerOfShare,
  input: shares.ShareRef,
  output: shares.Share,
  run: async ({ context, input }) =>
    shares.revokeShare(await inOrgOf(context, await shares.getShare(context, input)), input),
});
