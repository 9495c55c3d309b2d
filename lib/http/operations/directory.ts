import * as credentials from "../../identity/credentials/own-credentials.ts";
import * as acting from "../../identity/sessions/act-as-user.ts";
import { ownUser } from "../../identity/users/access.ts";
import * as users from "../../identity/users/search-users.ts";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { operation } from "../../platform/operations/operation.ts";
import * as orgs from "../../tenancy/orgs/search-orgs.ts";
import { Org } from "../../tenancy/rows/org-rows.ts";
import * as memberships from "../../tenancy/rows/user-orgs.ts";

export const searchUsers = operation({
  route: "POST /users/search",
  summary: "Find users by id, name or identifier, newest first, with their addresses",
  action: "identity.user.list",
  access: operatorOnly,
  readsOnly: true,
  input: users.SearchUsers,
  output: pageSchema(users.FoundUser),
  run: ({ context, input }) => users.searchUsers(context, input),
});

export const searchOrgs = operation({
  route: "POST /orgs/search",
  summary: "Find orgs by id, name or slug, newest first",
  action: "tenancy.org.list",
  access: operatorOnly,
  readsOnly: true,
  input: orgs.SearchOrgs,
  output: pageSchema(Org),
  run: ({ context, input }) => orgs.searchOrgs(context, input),
});

export const listUserCredentials = operation({
  route: "GET /users/{usr_id}/credentials",
  summary: "List a user's credentials, newest first, ended ones included",
  action: "identity.credential.list",
  access: ownUser,
  input: credentials.ListUserCredentials,
  output: pageSchema(credentials.WayIn),
  run: ({ context, input }) => credentials.listUserCredentials(context, input),
});

export const listUserMemberships = operation({
  route: "GET /users/{usr_id}/memberships",
  summary: "List a user's memberships with their orgs, newest first, past ones included",
  action: "tenancy.member.list",
  access: operatorOnly,
  input: memberships.ListUserMemberships,
  output: pageSchema(memberships.OrgMembership),
  run: ({ context, input }) => memberships.listUserMemberships(context, input),
});

export const actAsUser = operation({
  route: "POST /users/{usr_id}/act-as",
  summary: "A link, good once for a minute, that lets a browser act as the user for 30 minutes",
  action: "identity.user.act_as",
  access: operatorOnly,
  input: acting.ActAsUser,
  output: acting.Acting,
  status: 201,
  run: ({ context, input }) => acting.actAsUser(context, input),
});
