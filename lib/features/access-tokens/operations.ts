import { ownPat, ownUser, reauthenticated, reauthenticationFields } from "../../identity/users/access.ts";
import { pageSchema } from "../../input/page.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as pats from "./pats.ts";

export const createPat = operation({
  route: "POST /users/{usr_id}/pats",
  summary: "Make an access token, which is shown once",
  action: "identity.pat.create",
  access: reauthenticated(ownUser),
  input: pats.CreatePat.extend(reauthenticationFields),
  output: pats.CreatedPat,
  status: 201,
  atomic: false,
  run: ({ context, input }) => pats.createPat(context, input),
});

export const listPatsForUser = operation({
  route: "GET /users/{usr_id}/pats",
  summary: "List a user's access tokens",
  action: "identity.pat.list",
  access: ownUser,
  input: pats.ListPats,
  output: pageSchema(pats.Pat),
  tokens: "by scope",
  run: ({ context, input }) => pats.listPatsForUser(context, input),
});

export const getPat = operation({
  route: "GET /pats/{pat_id}",
  summary: "Get an access token, without its secret",
  action: "identity.pat.read",
  access: ownPat,
  input: pats.PatRef,
  output: pats.Pat,
  tokens: "by scope",
  run: ({ context, input }) => pats.getPat(context, input),
});

export const revokePat = operation({
  route: "POST /pats/{pat_id}/revoke",
  summary: "Revoke an access token",
  action: "identity.pat.revoke",
  access: ownPat,
  input: pats.PatRef,
  output: pats.Pat,
  tokens: "by scope",
  endsOwnToken: true,
  run: ({ context, input }) => pats.revokePat(context, input),
});
