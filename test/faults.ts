// Each fault is one mistake that a backend could make, as hooks for `proxyTo`.
import { operator } from "./harness.ts";

/** Changes the body of an operation's successful answers. */
const body = (operation, change) => ({
  after(answer, request) {
    if (request.operation === operation && answer.status < 300) change(answer.body, request);
  },
});

/** Changes every answer of an operation. */
const whole = (operation, change) => ({
  after: (answer, request) => request.operation === operation && change(answer, request),
});

/** Changes every refusal that has this code. */
const refusal = (code, change) => ({ after: (answer) => answer.body?.code === code && change(answer) });

/** Changes what the backend is asked, or answers in its place. */
const asked = (operation, change) => ({
  before: (request) => (request.operation === operation ? change(request) : undefined),
});

const sentFields = (operation, change) =>
  asked(operation, (request) => {
    request.text = JSON.stringify(change(JSON.parse(request.text)));
  });

/** Gives a repeated request its earlier success, in place of whatever it deserves now. */
function stale(operation) {
  const earlier = new Map();
  return whole(operation, (answer, { url, text, headers }) => {
    const key = [url, text, headers.get("authorization")].join();
    if (earlier.has(key)) Object.assign(answer, earlier.get(key));
    else if (answer.status < 300) earlier.set(key, { status: answer.status, body: answer.body });
  });
}

/** The mistake, the case that must catch it, what its failure must say, and the hooks. */
// biome-ignore format: a table
export const faults = [
  ["an id in upper case", "a user reads back as created", /a usr_ id/,
    body("getUser", (user) => { user.id = user.id.toUpperCase(); })],
  ["an id that is a UUIDv4", "a user is created active", /a UUIDv7/,
    body("createUser", (user) => { user.id = `${user.id.slice(0, 16)}4${user.id.slice(17)}`; })],
  ["a time in Unix seconds", "a user reads back as created", /created_at: an RFC 3339 time/,
    body("getUser", (user) => { user.created_at = 1_800_000_000; })],
  ["a time outside UTC", "a user is created active", /a time in UTC/,
    body("createUser", (user) => { user.updated_at = user.updated_at.replace("Z", "+02:00"); })],
  ["a field in camelCase", "a session reads back as opened", /answer.usr_id/,
    body("getSession", (session) => { session.usrId = session.usr_id; delete session.usr_id; })],
  ["200 for a creation", "a user is created active", /^201, got 200/,
    whole("createUser", (answer) => { answer.status = 200; })],
  ["JSON served as text", "a user reads back as created", /Content-Type/,
    whole("getUser", ({ headers }) => headers.set("content-type", "text/plain"))],
  ["an error without a message", "an unknown org cannot be read", /answer.message/,
    refusal("not_found", (answer) => { delete answer.body.message; })],
  ["an error under another status", "a tuple exists only once", /got 400 conflict.duplicate_tuple/,
    refusal("conflict.duplicate_tuple", (answer) => { answer.status = 400; })],
  ["an error under a vaguer code", "the only owner cannot leave", /conflict.sole_owner, got 409 conflict$/,
    refusal("conflict.sole_owner", (answer) => { answer.body.code = "conflict"; })],
  ["an unknown field ignored", "a session with an unknown field", /got 201/,
    sentFields("createSession", ({ remember_me: _ignored, ...known }) => known)],
  ["null taken for absent", "null clears a display name", /display_name to be null/,
    sentFields("updateUser", ({ display_name }) => ({ display_name: display_name ?? "Before" }))],
  ["absent taken for null", "changing an org's name leaves its slug", /answer.slug/,
    sentFields("updateOrg", (fields) => ({ slug: null, ...fields }))],
  ["a revoked user reinstated", "a revoked user cannot be reinstated", /got 200/,
    whole("reinstateUser", (answer) => { answer.status = 200; })],
  ["a password's hash shown", "type password is created active", /password_hash/,
    body("getCredential", (credential) => { credential.password_hash = "$argon2id$v=19$m=19456"; })],
  ["a rotation that replaces nothing", "rotating a credential of type oidc", /answer.replaces/,
    body("rotateCredential", (credential) => { credential.replaces = null; })],
  ["an unknown account told from a wrong password", "an unknown identifier is refused", /got 404 not_found/,
    asked("verifyCredential", () => ({ status: 404, body: { code: "not_found", message: "No such account." } }))],
  ["a session's id as its token", "a session's id is no token", /a token other than the id/,
    body("createSession", (opened) => { opened.token = opened.session.id; })],
  ["a session's lifetime ignored", "a session of 60 seconds lasts", /got 3600/,
    sentFields("createSession", (fields) => ({ ...fields, ttl_seconds: 3600 }))],
  ["an ended session that still signs in", "reinstating a user brings no session back", /401.*got 200/,
    asked("getUser", ({ headers }) => headers.set("authorization", `Bearer ${operator.token}`))],
  ["an org's creator made an admin", "creating an org makes the caller its owner", /role to be "owner"/,
    body("createOrg", (made) => { made.owner_membership.role = "admin"; })],
  ["a role changed in place", "a role change revokes the membership", /a new id/,
    body("changeRole", (membership) => { membership.id = membership.replaces; })],
  ["a role change that replaces nothing", "role changes form a chain", /answer.replaces/,
    body("changeRole", (membership) => { delete membership.replaces; })],
  ["removed_by left out of a removal", "role owner removes role admin", /answer.removed_by/,
    body("adminRemove", (membership) => { membership.removed_by = null; })],
  ["removed_by set on leaving", "leaving revokes the membership", /removed_by to be null/,
    body("selfLeave", (membership) => { membership.removed_by = membership.usr_id; })],
  ["a giver of ownership kept as admin", "a transfer makes the receiver an owner", /from_membership.role/,
    body("transferOwnership", (transfer) => { transfer.from_membership.role = "admin"; })],
  ["a reinstated member's tuple not restored", "suspending a membership removes its tuple", /relations on the org to be \["editor"\]/,
    stale("listTuplesBySubject")],
  ["an invitation accepted twice", "was accepted cannot be accepted", /invitation_not_pending, got 200/,
    stale("acceptInvitation")],
  ["pre-tuples dropped", "pre-tuples grant nothing until", /answer.pre_tuples/,
    sentFields("createInvitation", (fields) => ({ ...fields, pre_tuples: [] }))],
  ["an invitation that never expires", "reads and lists as expired", /status to be "expired"/,
    body("getInvitation", (invitation) => { invitation.status = "pending"; })],
  ["a check that always allows", "a check denies where there is no tuple", /allowed to be false/,
    body("check", (decision) => { decision.allowed = true; })],
  ["a check answered from a cache", "a deleted tuple grants nothing", /allowed to be false/,
    stale("check")],
  ["a check of the first relation only", "a check of several relations", /allowed to be true/,
    sentFields("check", (fields) => ({ ...fields, relations: fields.relations.slice(0, 1) }))],
  ["a deletion that deletes nothing", "a deleted tuple is not found again", /404 not_found, got 204/,
    asked("deleteTuple", () => ({ status: 204 }))],
  ["a page newest first", "members come in id order", /a page in id order/,
    body("listMembers", (page) => page.data.reverse())],
  ["a cursor ignored", "a cursor over sessions", /next_cursor to be null/,
    asked("listUserSessions", ({ url }) => url.searchParams.delete("cursor"))],
  ["a row lost between pages", "a cursor over users", /the second page's ids/,
    body("listUsers", (page, { url }) => url.searchParams.has("cursor") && page.data.shift())],
  ["a limit never refused", "a page of invitations takes a limit", /invalid_format.*got 200/,
    asked("listInvitations", ({ url }) => url.searchParams.set("limit", "1"))],
  ["a status filter ignored", "users can be listed by status", /answer.data to be \[\]/,
    asked("listUsers", ({ url }) => url.searchParams.delete("status"))],
  ["a TOTP code accepted twice", "no TOTP code verifies twice", /mfa.code_invalid, got 200/,
    stale("verifyMfa")],
  ["a second factor not asked for", "under a policy with no grace", /mfa_required to be true/,
    body("verifyCredential", (verified) => { delete verified.mfa_required; })],
  ["a revoked access token called expired", "a revoked token says so", /pat.revoked, got 401 pat.expired/,
    refusal("pat.revoked", (answer) => { answer.body.code = "pat.expired"; })],
  ["403 where a stranger must get 404", "a stranger does not find an org's members", /got 403 forbidden/,
    whole("listMembers", (answer) => { answer.status = 403; answer.body.code = "forbidden"; })],
  ["a cookie that scripts can read", "scripts cannot read it", /an HttpOnly cookie/,
    whole("signIn", ({ headers }) => headers.set("set-cookie", headers.get("set-cookie").replace(/; HttpOnly/gi, "")))],
  ["an idempotency key ignored", "the same key and body replay", /got 409 conflict.duplicate_tuple/,
    asked("createTuple", ({ headers }) => headers.delete("idempotency-key"))],
  ["a version not echoed", "version 0.2 is accepted", /Flametrench-Version header/,
    whole("createUser", ({ headers }) => headers.delete("flametrench-version"))],
  ["any version accepted", "version 99.0 is unsupported", /unsupported_version, got 201/,
    asked("createUser", ({ headers }) => headers.delete("flametrench-version"))],
  ["events out of order", "events come in the order", /the order of the targets/,
    body("listEvents", (page) => page.data.reverse())],
  ["an event cursor that ends in null", "an event says who acted", /next_cursor/,
    body("listEvents", ({ data, page }) => { if (data.length === 0) page.next_cursor = null; })],
  ["a batch answered backwards", "a batch answers its checks in order", /results.0.allowed/,
    body("checkBatch", (batch) => batch.results.reverse())],
];
