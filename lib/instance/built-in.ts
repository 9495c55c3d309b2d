import * as me from "../accounts/me/operations.ts";
import * as auth from "../accounts/methods/operations.ts";
import * as checks from "../authorization/operations.ts";
import * as tuples from "../authorization/tuples/operations.ts";
import * as pats from "../features/access-tokens/operations.ts";
import * as factors from "../features/mfa/operations.ts";
import * as oauth from "../features/oauth-provider/operations.ts";
import * as sharing from "../features/shares/operations.ts";
import * as webhooks from "../features/webhooks/operations.ts";
import { serviceOperations } from "../http/describe/operations.ts";
import * as directory from "../http/operations/directory.ts";
import * as credentials from "../identity/credentials/operations.ts";
import * as sessions from "../identity/sessions/operations.ts";
import * as users from "../identity/users/operations.ts";
import * as groups from "../tenancy/groups/operations.ts";
import * as invitations from "../tenancy/invitations/operations.ts";
import * as memberships from "../tenancy/memberships/operations.ts";
import * as orgs from "../tenancy/orgs/operations.ts";
import * as events from "../tenancy/orgs/trail-operations.ts";

const resources = {
  ...auth,
  ...me,
  ...users,
  ...credentials,
  ...sessions,
  ...factors,
  ...pats,
  ...orgs,
  ...memberships,
  ...invitations,
  ...groups,
  ...tuples,
  ...checks,
  ...sharing,
  ...events,
  ...webhooks,
  ...oauth,
  ...directory,
};

/** Every operation, by its OpenAPI `operationId`. */
export const operations = { ...resources, ...serviceOperations(resources) };
export type Operations = typeof operations;
