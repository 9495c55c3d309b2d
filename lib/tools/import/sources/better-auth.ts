import { addressIn, banHolds, flagIn, hashIn, idIn, lostFactor, textIn } from "../reading/fields.ts";
import type { AnyFormat, Format } from "../reading/format.ts";
import { linkTo } from "../reading/links.ts";

const passwordColumns = ["password", "passwordhash", "hashedpassword", "passworddigest", "encryptedpassword"];

export const betterAuthUsers: Format = {
  source: "better-auth",
  name: "Better Auth users",
  holds: "users",
  ifAlone: "Better Auth keeps passwords and provider links in its account table. Import that too, if you have not.",
  // Its user table holds no password, as an app's own would.
  matches: ({ has, isNamed }) =>
    has("id") && has("email") && (isNamed || (has("emailverified") && !passwordColumns.some(has))),
  idOf: (fields) => idIn(fields, "id"),
  read(fields, reading) {
    // The last three columns come from the two-factor and admin plugins.
    if (flagIn(fields, "twoFactorEnabled")) reading.note(lostFactor);
    return {
      identifiers: addressIn(fields, "email", flagIn(fields, "emailVerified")),
      name: textIn(fields, "name"),
      isBanned:
        flagIn(fields, "banned") &&
        (textIn(fields, "banExpires") === undefined || banHolds(fields, "banExpires", reading)),
    };
  },
};

export const betterAuthAccounts: Format = {
  source: "better-auth",
  name: "Better Auth accounts",
  holds: "accounts",
  matches: ({ has }) => has("userid") && has("providerid") && (has("accountid") || has("password")),
  idOf: (fields) => idIn(fields, "userId"),
  read(fields, reading) {
    const provider = textIn(fields, "providerId");
    const links = linkTo(provider, idIn(fields, "accountId"), reading);
    return provider?.toLowerCase() === "credential" ? { hash: hashIn(fields, "password") } : { links };
  },
};

/** The tables of the organization plugin, whose roles have our names. */
export const betterAuthTenancy: AnyFormat[] = [
  {
    source: "better-auth",
    name: "Better Auth organizations",
    holds: "orgs",
    matches: ({ has, isNamed }) =>
      ["id", "name", "slug"].every(has) && !has("email") && (isNamed || (has("logo") && has("metadata"))),
    columns: { id: "id", name: "name", slug: "slug" },
  },
  {
    source: "better-auth",
    name: "Better Auth members",
    holds: "memberships",
    matches: ({ has }) => ["id", "organizationid", "userid", "role"].every(has) && !has("email"),
    columns: { org: "organizationId", user: "userId", role: "role" },
  },
  {
    source: "better-auth",
    name: "Better Auth invitations",
    holds: "invitations",
    matches: ({ has }) => ["organizationid", "email", "inviterid"].every(has),
    columns: {
      id: "id",
      org: "organizationId",
      email: "email",
      role: "role",
      status: "status",
      invitedBy: "inviterId",
      expiresAt: "expiresAt",
    },
    // Only here can a role be null.
    roles: { "": "member" },
  },
];
