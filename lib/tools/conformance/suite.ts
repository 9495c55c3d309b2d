import { cases as credentials } from "./cases/credentials.ts";
import { cases as factors } from "./cases/factors.ts";
import { cases as invitations } from "./cases/invitations.ts";
import { cases as memberships } from "./cases/memberships.ts";
import { cases as orgs } from "./cases/orgs.ts";
import { cases as pats } from "./cases/pats.ts";
import { cases as sessions } from "./cases/sessions.ts";
import { cases as tuples } from "./cases/tuples.ts";
import { cases as users } from "./cases/users.ts";
import { cases as wire } from "./cases/wire.ts";
import { cases as access } from "./extensions/access.ts";
import { cases as auth } from "./extensions/auth.ts";
import { cases as events } from "./extensions/events.ts";
import { cases as input } from "./extensions/input.ts";
import { cases as keys } from "./extensions/keys.ts";
import { cases as lists } from "./extensions/lists.ts";
import { cases as protocol } from "./extensions/protocol.ts";
import { cases as service } from "./extensions/service.ts";

export const suite = [
  ...[wire, users, credentials, sessions, orgs, memberships, invitations, tuples, factors, pats],
  ...[service, auth, access, input, protocol, events, lists, keys],
].flat();
