import {
  inOrgOf,
  namedObjects,
  objectManager,
  readsObject,
  underLocks,
  writesObject,
} from "../../authorization/tuples/access.ts";
import { pageSchema } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { anyone } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import { entitledToShare, managerOfShare } from "./access.ts";
import * as shares from "./shares.ts";

const sharedObject = async (context: Context, input: { shrId: string }) => [await shares.getShare(context, input)];

export const createShare = operation("POST /shares", {
  summary: "Make a share token, which is shown once",
  action: "authz.share.create",
  access: underLocks(entitledToShare),
  org: namedObjects,
  whileActing: "allowed",
  input: shares.CreateShare,
  output: shares.CreatedShare,
  status: 201,
  run: shares.createShare,
  serve: async ({ context, input }) => shares.createShare(await inOrgOf(context, input), input),
});

export const listShares = operation("GET /shares", {
  ...readsObject,
  summary: "List an object's share tokens",
  action: "authz.share.list",
  access: objectManager,
  input: shares.ListShares,
  output: pageSchema(shares.Share),
  run: shares.listShares,
});

export const verifyShareToken = operation("POST /shares/verify", {
  summary: "What a share token grants; uses up a single-use one",
  action: "authz.share.verify",
  access: anyone,
  input: shares.VerifyShareToken,
  // Who made it is not the bearer's to know.
  output: shares.Share.omit({ createdBy: true }),
  run: shares.verifyShareToken,
  async serve({ context, input }) {
    const { createdBy: _createdBy, ...share } = await shares.verifyShareToken(context, input);
    return share;
  },
});

export const getShare = operation("GET /shares/{shr_id}", {
  ...readsObject,
  summary: "Get a share, without its token",
  action: "authz.share.read",
  access: managerOfShare,
  org: sharedObject,
  input: shares.ShareRef,
  output: shares.Share,
  run: shares.getShare,
});

export const revokeShare = operation("POST /shares/{shr_id}/revoke", {
  ...writesObject,
  summary: "Withdraw a share token",
  action: "authz.share.revoke",
  access: managerOfShare,
  org: sharedObject,
  input: shares.ShareRef,
  output: shares.Share,
  form: { intent: "revokeLink" },
  run: shares.revokeShare,
  serve: async ({ context, input }) =>
    shares.revokeShare(await inOrgOf(context, await shares.getShare(context, input)), input),
});
