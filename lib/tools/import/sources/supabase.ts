import { uuidPattern } from "../../../ids/codec.ts";
import {
  addressIn,
  banHolds,
  hashIn,
  hasTimeIn,
  idIn,
  jsonIn,
  lostFactor,
  recordsIn,
  textIn,
} from "../reading/fields.ts";
import type { Format, Link, Reading } from "../reading/format.ts";
import { linkTo } from "../reading/links.ts";
import { Fields, fieldsOf } from "../reading/record.ts";

const tellingColumns = ["emailconfirmedat", "rawusermetadata", "rawappmetadata", "instanceid", "banneduntil", "aud"];
// Those that an app's own table could have too.
const plainColumns = [
  "id",
  "email",
  "encryptedpassword",
  "phone",
  "role",
  "createdat",
  "updatedat",
  "confirmedat",
  "lastsigninat",
  "deletedat",
];

export const supabaseUsers: Format = {
  source: "supabase",
  name: "Supabase users",
  holds: "users",
  ifAlone: "Supabase keeps provider links in auth.identities. Import that table too, if you have not.",
  matches: ({ has, areAmong, isNamed }) =>
    has("id") &&
    has("email") &&
    (isNamed || tellingColumns.some(has) || (has("encryptedpassword") && areAmong(plainColumns))),
  hasOwnId: (fields) => uuidPattern.test(String(fields.get("id")).trim()),
  idOf: (fields) => idIn(fields, "id")?.toLowerCase(),
  read(fields, reading) {
    // Supabase scrambles the address of a deleted user.
    if (hasTimeIn(fields, "deleted_at")) return { isDeleted: true };
    const profile = profileIn(fields, reading);
    const textsOf = (...keys: string[]): string[] =>
      keys.map((key) => profile.get(key)).filter((value): value is string => typeof value === "string" && value !== "");
    if (recordsIn(fields, "factors").some((factor) => textIn(factor, "status") !== "unverified"))
      reading.note(lostFactor);
    return {
      identifiers: addressIn(fields, "email", hasTimeIn(fields, "email_confirmed_at")),
      name: textsOf("fullname", "name", "displayname")[0] ?? textsOf("firstname", "lastname").join(" "),
      hash: hashIn(fields, "encrypted_password"),
      links: recordsIn(fields, "identities").flatMap((identity) => linkOf(identity, reading)),
      isBanned: textIn(fields, "banned_until") !== undefined && banHolds(fields, "banned_until", reading),
    };
  },
};

export const supabaseIdentities: Format = {
  source: "supabase",
  name: "Supabase identities",
  holds: "accounts",
  matches: ({ has }) => has("userid") && has("provider") && (has("providerid") || has("identitydata")),
  idOf: (fields) => idIn(fields, "user_id")?.toLowerCase(),
  read: (fields, reading) => ({ links: linkOf(fields, reading) }),
};

/** Users can write this themselves, so it gives a name and never a link. */
function profileIn(fields: Fields, { note }: Reading): Fields {
  try {
    const name = fields.has("rawusermetadata") ? "raw_user_meta_data" : "user_metadata";
    return fields.nested(name, [jsonIn(fields, name)])[0] as Fields;
  } catch {
    note("Their metadata is not valid JSON, so they come without a name.");
    return new Fields([]);
  }
}

function linkOf(identity: Fields, reading: Reading): Link[] {
  const subject = idIn(identity, "provider_id") ?? idIn(fieldsOf(jsonIn(identity, "identity_data")), "sub");
  return linkTo(textIn(identity, "provider"), subject, reading);
}
