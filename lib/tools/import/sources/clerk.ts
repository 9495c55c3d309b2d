import { canonicalEmail } from "../../../input/email.ts";
import { addressIn, addressOf, flagIn, hashIn, idIn, textIn, usernameIn } from "../reading/fields.ts";
import type { AnyFormat, Format } from "../reading/format.ts";
import { refusal } from "../reading/problems.ts";
import { type Fields, keyOf } from "../reading/record.ts";

export const clerkUsers: Format = {
  source: "clerk",
  name: "Clerk users",
  holds: "users",
  matches: ({ has }) => has("id") && (has("primaryemailaddress") || (has("emailaddresses") && has("passworddigest"))),
  idOf: (fields) => idIn(fields, "id"),
  read(fields, { note }) {
    const verified = listIn(fields, "verified_email_addresses").map((text) =>
      addressOf(text, "One of verified_email_addresses"),
    );
    // The older export has one list, and does not say which of it are verified.
    const others = ["email_addresses", "unverified_email_addresses"]
      .flatMap((name) => listIn(fields, name))
      .map(canonicalEmail);
    const primary = addressIn(fields, "primary_email_address", false)[0]?.identifier ?? verified[0] ?? others[0];
    const kept = new Set(primary ? [primary, ...verified] : []);
    // Whoever owns an address that the user merely typed would get into the account by mail.
    for (const address of others.filter((other) => !other || !kept.has(other)))
      note(
        `${address ? `Their address ${address}` : "One of their addresses"} is not marked as verified, and does not come along.`,
      );
    const identifiers = [...kept].map((identifier) => ({ identifier, isVerified: verified.includes(identifier) }));
    return {
      identifiers: identifiers.length > 0 ? identifiers : usernameIn(fields, "username"),
      name: [textIn(fields, "first_name"), textIn(fields, "last_name")].filter(Boolean).join(" "),
      hash: digestIn(fields),
      totpSecret: totpSecretIn(fields),
      isBanned: flagIn(fields, "banned"),
    };
  },
};

// An admin has every permission, deleting the organization among them. The bare names are from before December 2023.
const roles = { "org:admin": "owner", "org:member": "member", admin: "owner", basic_member: "member" } as const;

/** What the Backend API lists. */
export const clerkTenancy: AnyFormat[] = [
  {
    source: "clerk",
    name: "Clerk organizations",
    holds: "orgs",
    matches: ({ has }) => has("id") && has("slug") && has("maxallowedmemberships"),
    columns: { id: "id", name: "name", slug: "slug" },
  },
  {
    source: "clerk",
    name: "Clerk memberships",
    holds: "memberships",
    matches: ({ has }) => has("organization") && has("publicuserdata"),
    columns: { org: "organization.id", user: "public_user_data.user_id", role: "role" },
    roles,
  },
  {
    source: "clerk",
    name: "Clerk invitations",
    holds: "invitations",
    matches: ({ has }) => ["emailaddress", "organizationid", "role"].every(has) && !has("primaryemailaddress"),
    columns: {
      id: "id",
      org: "organization_id",
      email: "email_address",
      role: "role",
      status: "status",
      invitedBy: "inviter_id",
      expiresAt: "expires_at",
    },
    roles,
  },
];

function listIn(fields: Fields, name: string): string[] {
  const listed = fields.get(keyOf(name));
  const texts = Array.isArray(listed) ? listed.map(String) : (textIn(fields, name)?.split(/[|,;\s]+/) ?? []);
  return texts.filter(Boolean);
}

function digestIn(fields: Fields): string | undefined {
  // Some of Clerk's other hashers look like bcrypt, and would never match.
  const hasher = textIn(fields, "password_hasher") ?? "bcrypt";
  if (textIn(fields, "password_digest") && !/^(bcrypt|argon2id?)$/i.test(hasher))
    throw refusal(
      "password_hasher is neither bcrypt nor Argon2. Empty password_digest to import them without a password.",
    );
  return hashIn(fields, "password_digest");
}

function totpSecretIn(fields: Fields): string | undefined {
  const secret = textIn(fields, "totp_secret")?.replace(/[\s=]/g, "").toUpperCase();
  if (secret !== undefined && !/^[A-Z2-7]{16,256}$/.test(secret))
    throw refusal("totp_secret is not a base32 key. Empty it to import them without their second factor.");
  return secret;
}
