import {
  addressIn,
  flagIn,
  hashIn,
  idIn,
  isFilled,
  lostFactor,
  lostUsername,
  recordsIn,
  textIn,
  usernameIn,
} from "../reading/fields.ts";
import type { Format } from "../reading/format.ts";
import { linkTo } from "../reading/links.ts";
import type { Fields } from "../reading/record.ts";

const userIdIn = (fields: Fields): string | undefined => idIn(fields, "user_id") ?? idIn(fields, "id");

const hasPassword = (ids: string[]): boolean => ids.some((id) => id.startsWith("auth0|"));
/** Auth0 makes a user for each connection that a person signs in through. A user here has one password. */
const canBeOnePerson: Format["canBeOnePerson"] = (ids, otherIds) => !(hasPassword(ids) && hasPassword(otherIds));

export const auth0Users: Format = {
  source: "auth0",
  name: "Auth0 users",
  holds: "users",
  ifAlone: "Auth0 keeps passwords in a second file, which its support sends. Import that too, if you have not.",
  // The dashboard's export calls the column Id.
  matches: ({ has, isNamed }) =>
    (has("userid") && ["email", "identities", "blocked"].some(has)) ||
    (has("id") && (isNamed || ["nickname", "connection", "blocked", "loginscount"].some(has))),
  hasOwnId: (fields) => /^[\w-]+\|./.test(String(fields.get("userid") ?? fields.get("id"))),
  canBeOnePerson,
  idOf: userIdIn,
  read(fields, reading) {
    const identities = identitiesIn(fields);
    const address = addressIn(fields, "email", flagIn(fields, "email_verified"));
    const fullName = [textIn(fields, "given_name"), textIn(fields, "family_name")].filter(Boolean).join(" ");
    const name = textIn(fields, "name");
    if (["multifactor", "multifactor[0]"].some((key) => isFilled(fields, key))) reading.note(lostFactor);
    return {
      // The hashes name a linked account by the id that it had before it was linked.
      aliases: identities.filter(({ provider }) => provider === "auth0").map(({ subject }) => `auth0|${subject}`),
      identifiers: address.length > 0 ? address : usernameIn(fields, "username"),
      // Auth0 fills an empty name with the address.
      name: name && name.toLowerCase() !== address[0]?.identifier ? name : fullName,
      hash: hashIn(fields, "passwordHash"),
      links: identities.flatMap(({ provider, subject }) => linkTo(provider, subject, reading)),
      isBanned: flagIn(fields, "blocked"),
    };
  },
};

/** The one in the user's id, those in `identities`, and those that a CSV spreads over columns. */
function identitiesIn(fields: Fields): { provider: string | undefined; subject: string | undefined }[] {
  const [, provider, subject] = /^([^|]+)\|(.+)$/.exec(userIdIn(fields) ?? "") ?? [];
  const identities = provider ? [{ provider: provider as string | undefined, subject }] : [];
  for (const identity of recordsIn(fields, "identities"))
    identities.push({ provider: textIn(identity, "provider"), subject: idIn(identity, "user_id") });
  for (let n = 0; fields.has(`identities${n}userid`); n += 1)
    identities.push({
      provider: textIn(fields, `identities[${n}].provider`),
      subject: idIn(fields, `identities[${n}].user_id`),
    });
  return identities.filter((identity) => identity.provider && identity.subject);
}

const hashColumns = [
  "id",
  "idoid",
  "altid",
  "email",
  "emailverified",
  "username",
  "identifiers",
  "passwordhash",
  "passwordsetdate",
];

export const auth0Hashes: Format = {
  source: "auth0",
  name: "Auth0 password hashes",
  holds: "hashes",
  ifAlone: "Auth0 keeps names, blocks and provider links in its user export. Import that too, if you have not.",
  matches: ({ has, areAmong, isNamed }) =>
    ["id", "idoid", "altid"].some(has) &&
    !has("userid") &&
    (has("tenant") || (has("passwordhash") && (isNamed || has("connection") || areAmong(hashColumns)))),
  // MongoDB's, wrapped or bare. A user whom Auth0 itself imported has `alt_id`.
  hasOwnId: (fields) =>
    isFilled(fields, "alt_id") ||
    /^\{"\$oid"|^"(auth0\|)?[0-9a-f]{24}"$/.test(JSON.stringify(fields.get("idoid") ?? fields.get("id"))),
  canBeOnePerson,
  idOf(fields) {
    const id = idIn(fields, "alt_id") ?? idIn(fields, "_id") ?? idIn(fields, "_id.$oid");
    return id && `auth0|${id.replace(/^auth0\|/, "")}`;
  },
  read(fields, { note }) {
    const listed = (type: string): Fields[] =>
      recordsIn(fields, "identifiers").filter((one) => textIn(one, "type") === type);
    const [first, ...others] = [
      ...addressIn(fields, "email", flagIn(fields, "email_verified")),
      ...listed("email").flatMap((one) => addressIn(one, "value", flagIn(one, "verified"))),
      ...usernameIn(fields, "username"),
      ...listed("username").flatMap((one) => usernameIn(one, "value")),
    ];
    for (const { identifier } of others.filter((other) => other.identifier !== first?.identifier))
      note(identifier.includes("@") ? `Their address ${identifier} does not come along.` : lostUsername);
    return {
      identifiers: first ? [first] : [],
      hash: hashIn(fields, "passwordHash"),
      isBanned: flagIn(fields, "blocked"),
    };
  },
};
