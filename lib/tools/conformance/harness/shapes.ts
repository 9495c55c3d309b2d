// Written from the contract. Sharing the server's schemas would let one mistake pass on both sides.
import { z } from "zod";

const { strictObject: exactly, string } = z;
const id = (prefix: string) =>
  string().regex(new RegExp(`^${prefix}_[0-9a-f]{12}7[0-9a-f]{3}[89ab][0-9a-f]{15}$`), `a ${prefix}_ id, a UUIDv7`);
const uuid = string().regex(/^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/, "a hyphenated lower-case UUID");
const time = z.iso.datetime({ offset: true, error: "an RFC 3339 time" }).regex(/(Z|\+00:00)$/, "a time in UTC");
const stamps = { created_at: time, updated_at: time };
const status = z.enum(["active", "suspended", "revoked"]);
export const roles = ["owner", "admin", "member", "guest", "viewer", "editor"] as const;
const role = z.enum(roles);
const record = z.record(string(), z.unknown());

export const error = exactly({ code: string().min(1), message: string(), details: record.optional() });

const page = <Item extends z.ZodType>(item: Item) =>
  exactly({ data: z.array(item), page: exactly({ next_cursor: string().nullable() }) });
export const pageById = <Item extends z.ZodType<{ id: string }>>(item: Item) =>
  page(item).refine(({ data }) => data.every((row, n) => (data[n - 1]?.id ?? "") < row.id), "a page in id order");

export const user = exactly({ id: id("usr"), status, display_name: string().nullish(), ...stamps });

export const credential = exactly({
  id: id("cred"),
  usr_id: id("usr"),
  type: z.enum(["password", "passkey", "oidc"]),
  identifier: string(),
  status,
  replaces: id("cred").nullish(),
  passkey_rp_id: string().nullish(),
  oidc_issuer: string().nullish(),
  oidc_subject: string().nullish(),
  ...stamps,
});
export const verified = exactly({ usr_id: id("usr"), cred_id: id("cred"), mfa_required: z.boolean().optional() });

export const session = exactly({
  id: id("ses"),
  usr_id: id("usr"),
  cred_id: id("cred"),
  created_at: time,
  expires_at: time,
  revoked_at: time.nullish(),
});
export const openedSession = exactly({ session, token: string().min(1) });

export const org = exactly({ id: id("org"), status, name: string().nullish(), slug: string().nullish(), ...stamps });
export const membership = exactly({
  id: id("mem"),
  usr_id: id("usr"),
  org_id: id("org"),
  role,
  status,
  replaces: id("mem").nullish(),
  invited_by: id("usr").nullish(),
  removed_by: id("usr").nullish(),
  ...stamps,
});
export const createdOrg = exactly({ org, owner_membership: membership });
export const transfer = exactly({ from_membership: membership, to_membership: membership });

// An object's id is any string of the host's, and a backend with rules has other subjects than users.
const grant = { relation: string(), object_type: string(), object_id: string() };
export const tuple = exactly({
  id: id("tup"),
  subject_type: string(),
  subject_id: uuid,
  ...grant,
  created_at: time,
  created_by: id("usr").nullish(),
});
export const decision = exactly({ allowed: z.boolean(), matched_tuple_id: id("tup").nullish() });

export const invitation = exactly({
  id: id("inv"),
  org_id: id("org"),
  identifier: string(),
  role,
  status: z.enum(["pending", "accepted", "declined", "revoked", "expired"]),
  pre_tuples: z.array(exactly(grant)),
  invited_by: id("usr"),
  invited_user_id: id("usr").nullish(),
  created_at: time,
  expires_at: time,
  terminal_at: time.nullish(),
  terminal_by: id("usr").nullish(),
});
export const acceptance = exactly({ invitation, membership, materialized_tuples: z.array(tuple).optional() });

const anyFactor = {
  id: id("mfa"),
  status: z.enum(["pending", "active", "suspended", "revoked"]),
  replaces: id("mfa").nullish(),
  ...stamps,
};
export const factor = z.discriminatedUnion("type", [
  exactly({ type: z.literal("totp"), identifier: string(), ...anyFactor }),
  exactly({ type: z.literal("recovery"), remaining: z.int().min(0).max(10), ...anyFactor }),
  exactly({
    type: z.literal("webauthn"),
    identifier: string(),
    rp_id: string(),
    sign_count: z.int().min(0),
    aaguid: uuid.nullish(),
    transports: z.array(z.enum(["usb", "nfc", "ble", "hybrid", "internal"])).optional(),
    ...anyFactor,
  }),
]);
export const factors = exactly({ factors: z.array(factor) });
export const enrollment = exactly({
  factor,
  totp_enrollment: exactly({
    secret_b32: string().regex(/^[A-Z2-7]+=*$/i, "base32"),
    otpauth_uri: string().startsWith("otpauth://totp/"),
    period: z.int(),
    digits: z.int(),
    algorithm: z.enum(["sha1", "sha256", "sha512"]),
  }).nullish(),
  webauthn_enrollment: exactly({
    challenge_b64u: string(),
    rp_id: string(),
    user_id_b64u: string(),
    pub_key_cred_params: z.array(z.object({ type: z.literal("public-key"), alg: z.literal([-7, -257, -8]) })),
    timeout_ms: z.int().optional(),
  }).nullish(),
  recovery_codes: z
    .array(string().regex(/^[A-HJKMNP-Z2-9]{4}(-[A-HJKMNP-Z2-9]{4}){2}$/, "XXXX-XXXX-XXXX over A-HJKMNP-Z2-9"))
    .length(10)
    .nullish(),
});
export const verifiedFactor = exactly({
  ok: z.literal(true),
  mfa_id: id("mfa"),
  type: z.enum(["totp", "webauthn", "recovery"]),
  mfa_verified_at: time,
  new_sign_count: z.int().min(0).nullish(),
});
export const policy = exactly({
  usr_id: id("usr"),
  required: z.boolean(),
  grace_until: time.nullable(),
  updated_at: time,
});

export const pat = exactly({
  id: id("pat"),
  usr_id: id("usr"),
  name: string(),
  scope: z.array(string()),
  status: z.enum(["active", "expired", "revoked"]),
  expires_at: time.nullish(),
  last_used_at: time.nullish(),
  revoked_at: time.nullish(),
  ...stamps,
});
export const createdPat = exactly({
  pat,
  token: string().regex(/^pat_[0-9a-f]{32}_[\w-]{43,}$/, "pat_, 32 hex digits, _ and 256 bits in base64url"),
});

// The extensions promise these fields and leave room for more.
export const meta = z.looseObject({
  versions: z.array(string()),
  capabilities: z.array(string()),
  resources: record,
  roles: z.array(string()),
  model: record,
  limits: record,
});
export const openApi = z.looseObject({ openapi: string().startsWith("3."), paths: z.record(string(), record) });
export const signedIn = z.looseObject({ user, session, token: string().min(1) });
export const me = z.looseObject({ user, session, memberships: z.array(z.unknown()) });
export const decisions = exactly({ results: z.array(z.looseObject({ allowed: z.boolean() })) });
export const ids = page(string()).loose();
export const challenge = z.looseObject({ options: z.looseObject({ challenge: string() }) });
const event = z.looseObject({
  id: id("aud"),
  occurred_at: time,
  recorded_at: time,
  actor_usr_id: id("usr").nullable(),
  auth: z.discriminatedUnion("kind", [
    z.looseObject({ kind: z.literal("session"), session_id: id("ses") }),
    z.looseObject({ kind: z.literal("pat"), pat_id: id("pat") }),
    z.looseObject({ kind: z.literal("share"), share_id: id("shr") }),
    z.looseObject({ kind: z.literal("system"), system_id: string() }),
  ]),
  action: string(),
  target: exactly({ kind: string(), id: string() }),
  scope: exactly({ kind: z.literal("org"), id: id("org") }).optional(),
  outcome: z.enum(["success", "failure", "denied", "pending"]),
  metadata: record,
  context: record.optional(),
});
export const events = exactly({ data: z.array(event), page: exactly({ next_cursor: string() }) });
