import { totpOf } from "../lib/features/mfa/totp-generator.ts";
import { oauthConsents } from "../lib/features/oauth-provider/tables.ts";
import { createAuthenticator } from "./authenticator.ts";
import { operator, password } from "./harness.ts";
import { idToken } from "./issuer.ts";
import { tuple } from "./scene.ts";
import { signingIn, withProof } from "./signing-in.ts";

const extended = { extendedTuples: true };
const user = (s) => `/users/${s.member.id}`;
const session = (s) => `/sessions/${s.member.session.id}`;
const spare = async (s) => `/credentials/${(await s.addPassword(s.member, "spare@example.com")).id}`;

const apollo = { object_type: "proj", object_id: "apollo" };
const link = { ...apollo, relation: "viewer", expires_in_seconds: 60 };
const shared = (t) => t.ok(operator, "POST /shares", link);

const pat = async (s, t) => `/pats/${(await t.ok(s.member, `POST ${user(s)}/pats`, { name: "CI", scope: [] })).pat.id}`;

// Nothing is ever sent there: the scene is set anew before each request.
const receiver = { url: "https://receiver.example/hook" };
const webhook = async (t) => `/webhooks/${(await t.ok(operator, "POST /webhooks", receiver)).webhook.id}`;

const service = { name: "Billing", type: "service" };
const client = async (t) => `/oauth/clients/${(await t.ok(operator, "POST /oauth/clients", service)).client.id}`;

async function pendingTotp(s, t) {
  const { factor, totp_enrollment } = await t.ok(s.member, `POST ${user(s)}/mfa-factors`, {
    type: "totp",
    identifier: "Phone",
  });
  return {
    path: `/mfa-factors/${factor.id}`,
    code: totpOf(totp_enrollment.secret_b32).generate({ timestamp: t.now().getTime() }),
  };
}

async function suspended(t, path, as = operator) {
  await t.ok(as, `POST ${path}/suspend`);
  return path;
}

/**
 * For each operation, a valid request on the scene, as `[route, body, options]`. Those about an account are about the
 * member's; those about a membership are about the colleague's.
 */
export const sampleRequests = {
  signUp: () => ["POST /auth/sign-up", { email: "new@example.com", password, display_name: "New" }],
  signIn: (s) => ["POST /auth/sign-in", { email: s.member.email, password }],
  signOut: () => ["POST /auth/sign-out"],
  changePassword: () => ["POST /auth/change-password", { current_password: password, new_password: `${password}!` }],
  getMe: () => ["GET /me"],
  listMyOrgs: () => ["GET /me/orgs"],
  listMySessions: () => ["GET /me/sessions"],

  async passSecondFactor(s, t) {
    const code = await signingIn(t).addTotp(s.colleague);
    return ["POST /auth/second-factor", { proof: (await s.signIn(s.colleague)).proof, type: "totp", code: code() }];
  },
  async finishSignIn(s, t) {
    const code = await signingIn(t).addTotp(s.colleague);
    const { proof } = await s.signIn(s.colleague);
    await t.ok(null, `POST /users/${s.colleague.id}/mfa/verify`, { type: "totp", code: code() }, withProof(proof));
    return ["POST /auth/finish", { proof }];
  },
  async reclaimAddress(s, t) {
    await signingIn(t).addTotp(s.colleague);
    return ["POST /auth/reclaim", { proof: (await signingIn(t).byCode(s.colleague)).body.proof }];
  },
  async answerClaim(s, t) {
    const asked = await signingIn(t).byCode(s.colleague, undefined, { ask_before_removing: true });
    return ["POST /auth/claim", { proof: asked.body.proof, remove_others: true }];
  },
  sendSignInCode: () => ["POST /auth/mail/code", { email: "new@example.com" }],
  sendPasswordReset: (s) => ["POST /auth/mail/reset", { email: s.member.email }],
  resendMail: async (_, t) => [
    "POST /auth/mail/resend",
    { challenge: (await t.ok(null, "POST /auth/mail/code", { email: "new@example.com" })).challenge },
  ],
  async confirmMail(_, t) {
    await t.ok(null, "POST /auth/mail/code", { email: "new@example.com" });
    return ["POST /auth/mail/confirm", { token: t.mailedToken() }];
  },
  beginPasskeySignUp: () => ["POST /auth/passkey/sign-up/options", { email: "new@example.com" }],
  async signUpWithPasskey(_, t) {
    const { options } = await t.ok(null, "POST /auth/passkey/sign-up/options", { email: "new@example.com" });
    return [
      "POST /auth/passkey/sign-up",
      { email: "new@example.com", attestation: createAuthenticator().attest(options.challenge) },
    ];
  },
  beginPasskeySignIn: () => ["POST /auth/passkey/sign-in/options"],
  async signInWithPasskey(s, t) {
    const key = await signingIn(t).addPasskey(s.member);
    const { options } = await t.ok(null, "POST /auth/passkey/sign-in/options");
    return ["POST /auth/passkey/sign-in", { assertion: key.assert(options.challenge) }];
  },
  startProvider: () => ["POST /auth/provider", { provider: "echo" }],
  signInWithIdToken: async () => ["POST /auth/id-token", { id_token: await idToken() }],

  listMyCredentials: () => ["GET /me/credentials"],
  reauthenticate: () => ["POST /auth/reauthenticate", { current_password: password }],
  changeEmail: () => ["POST /me/email", { email: "new@example.com" }],
  async confirmEmail(s, t) {
    await t.ok(s.member, "POST /me/email", { email: "new@example.com" });
    return ["POST /me/email/confirm", { token: t.mailedToken() }];
  },
  beginAddPasskey: () => ["POST /me/passkeys/options"],
  async addPasskey(s, t) {
    const { options } = await t.ok(s.member, "POST /me/passkeys/options");
    return ["POST /me/passkeys", { attestation: createAuthenticator().attest(options.challenge) }];
  },
  linkProvider: () => ["POST /me/providers", { provider: "echo" }],
  renameCredential: (s) => [`PUT /credentials/${s.member.session.cred_id}`, { name: "Mine" }],

  listMfaFactors: (s) => [`GET ${user(s)}/mfa-factors`],
  enrollMfaFactor: (s) => [`POST ${user(s)}/mfa-factors`, { type: "totp", identifier: "Phone" }],
  getMfaEnrollment: async (s, t) => [`GET ${(await pendingTotp(s, t)).path}/enrollment`],
  async confirmMfaEnrollment(s, t) {
    const { path, code } = await pendingTotp(s, t);
    return [`POST ${path}/confirm`, { type: "totp", code }];
  },
  revokeMfaFactor: async (s, t) => [`POST ${(await pendingTotp(s, t)).path}/revoke`],
  createMfaChallenge: (s) => [`POST ${user(s)}/mfa/challenge`],
  verifyMfa: async (s, t) => [
    `POST ${user(s)}/mfa/verify`,
    { type: "totp", code: (await signingIn(t).addTotp(s.member))() },
  ],
  getMfaPolicy: (s) => [`GET ${user(s)}/mfa-policy`],
  setMfaPolicy: (s) => [`PUT ${user(s)}/mfa-policy`, { required: true }],
  getOrgMfaPolicy: (s) => [`GET ${s.orgPath}/mfa-policy`],
  setOrgMfaPolicy: (s) => [`PUT ${s.orgPath}/mfa-policy`, { required: false }],

  createPat: (s) => [`POST ${user(s)}/pats`, { name: "CI", scope: [] }],
  listPatsForUser: (s) => [`GET ${user(s)}/pats`],
  getPat: async (s, t) => [`GET ${await pat(s, t)}`],
  revokePat: async (s, t) => [`POST ${await pat(s, t)}/revoke`],

  createUser: () => ["POST /users", {}],
  listUsers: () => ["GET /users"],
  getUser: (s) => [`GET ${user(s)}`],
  updateUser: (s) => [`PUT ${user(s)}`, { display_name: "Mel" }],
  suspendUser: (s) => [`POST ${user(s)}/suspend`],
  reinstateUser: async (s, t) => [`POST ${await suspended(t, `/users/${s.colleague.id}`)}/reinstate`],
  revokeUser: (s) => [`POST ${user(s)}/revoke`],
  exportUser: (s) => [`POST ${user(s)}/export`],
  eraseUser: (s) => [`POST ${user(s)}/erase`],
  listUserSessions: (s) => [`GET ${user(s)}/sessions`],
  revokeUserSessions: (s) => [`POST ${user(s)}/sessions/revoke`],

  createCredential: (s) => [
    "POST /credentials",
    { usr_id: s.member.id, type: "password", identifier: "second@example.com", password },
  ],
  verifyCredential: (s) => [
    "POST /credentials/verify",
    { type: "password", identifier: s.member.email, proof: { password } },
  ],
  getCredential: (s) => [`GET /credentials/${s.member.session.cred_id}`],
  rotateCredential: (s) => [`POST /credentials/${s.member.session.cred_id}/rotate`, { password: `${password}!` }],
  suspendCredential: async (s) => [`POST ${await spare(s)}/suspend`],
  reinstateCredential: async (s, t) => [`POST ${await suspended(t, await spare(s), s.member)}/reinstate`],
  revokeCredential: async (s) => [`POST ${await spare(s)}/revoke`],

  createSession: (s) => ["POST /sessions", { usr_id: s.member.id, cred_id: s.member.session.cred_id, ttl_seconds: 60 }],
  getSession: (s) => [`GET ${session(s)}`],
  refreshSession: (s) => [`POST ${session(s)}/refresh`],
  revokeSession: (s) => [`POST ${session(s)}/revoke`],

  createOrg: (s) => ["POST /orgs", { creator: s.member.id, name: "Second", slug: "second" }],
  getOrg: (s) => [`GET ${s.orgPath}`],
  updateOrg: (s) => [`PUT ${s.orgPath}`, { name: "Renamed" }],
  suspendOrg: (s) => [`POST ${s.orgPath}/suspend`],
  reinstateOrg: async (s, t) => [`POST ${await suspended(t, s.orgPath)}/reinstate`],
  revokeOrg: (s) => [`POST ${s.orgPath}/revoke`],
  transferOwnership: (s) => [
    `POST ${s.orgPath}/transfer-ownership`,
    { from_mem_id: s.owner.memId, to_mem_id: s.colleague.memId },
  ],

  listMembers: (s) => [`GET ${s.orgPath}/members`],
  listPeople: (s) => [`GET ${s.orgPath}/people`],
  addMember: (s) => [`POST ${s.orgPath}/members`, { usr_id: s.outsider.id, role: "member" }],
  getMembership: (s) => [`GET ${s.colleague.memPath}`],
  changeRole: (s) => [`POST ${s.colleague.memPath}/change-role`, { new_role: "admin" }],
  suspendMembership: (s) => [`POST ${s.colleague.memPath}/suspend`],
  reinstateMembership: async (s, t) => [`POST ${await suspended(t, s.colleague.memPath)}/reinstate`],
  selfLeave: (s) => [`POST ${s.member.memPath}/self-leave`],
  adminRemove: (s) => [`POST ${s.colleague.memPath}/admin-remove`],
  getHoldings: (s) => [`GET ${s.colleague.memPath}/holdings`],
  handOver: (s) => [`POST ${s.colleague.memPath}/hand-over`, { hand_over_to: s.member.id }],

  reviewOrg: (s) => [`GET ${s.orgPath}/review?kind=public`],
  reviewMember: (s) => [`GET ${s.orgPath}/review/people/${s.colleague.id}`],
  withdrawAccess: async (s) => [
    `POST ${s.orgPath}/review/withdraw`,
    { grant_id: (await s.grant(s.outsider, "viewer", "proj:apollo")).id },
  ],
  async takeOver(s, t) {
    // A link that the model follows on no type but doc, so nothing is inherited through it.
    await t.ok(operator, "POST /tuples", tuple(s.org, "parent_proj", "proj:orphan"), extended);
    return [`POST ${s.orgPath}/take-over`, { usr_id: s.owner.id, objects: [{ ...apollo, object_id: "orphan" }] }];
  },

  listInvitations: (s) => [`GET ${s.orgPath}/invitations`],
  listInvitationMails: (s) => [`GET ${s.orgPath}/invitation-mails`],
  createInvitation: (s) => [`POST ${s.orgPath}/invitations`, s.offer()],
  getInvitation: async (s) => [`GET ${(await s.invite()).path}`],
  previewInvitation: async (s) => [`POST ${(await s.invite()).path}/preview`],
  acceptInvitation: async (s) => [`POST ${(await s.invite()).path}/accept`],
  declineInvitation: async (s) => [`POST ${(await s.invite()).path}/decline`],
  revokeInvitation: async (s) => [`POST ${(await s.invite()).path}/revoke`],
  resendInvitation: async (s) => [`POST ${(await s.invite()).path}/resend`],

  createTuple: (s) => ["POST /tuples", tuple(s.colleague, "editor", "proj:apollo"), extended],
  check: (s) => ["POST /tuples/check", tuple(s.member, "view", "proj:apollo")],
  listTuplesBySubject: (s) => [`GET /tuples/by-subject?subject_type=usr&subject_id=${s.member.id}`],
  listTuplesByObject: () => ["GET /tuples/by-object?object_type=proj&object_id=apollo", undefined, extended],
  deleteTuple: async (s) => [`DELETE /tuples/${(await s.grant(s.colleague, "editor", "proj:apollo")).id}`],

  deleteTuplesByObject: () => ["DELETE /tuples/by-object?object_type=proj&object_id=apollo"],
  deleteTuplesBySubject: (s) => [`DELETE /tuples/by-subject?subject_type=usr&subject_id=${s.member.id}`],
  checkPublic: () => [
    "POST /tuples/check-public",
    { checks: [{ relation: "view", object_type: "proj", object_id: "apollo" }] },
  ],
  checkBatch: (s) => ["POST /tuples/check-batch", { checks: [tuple(s.member, "view", "proj:apollo")] }],
  listObjects: (s) => ["POST /tuples/list-objects", { ...tuple(s.member, "view", "proj"), object_id: undefined }],
  listSubjects: () => ["POST /tuples/list-subjects", { ...apollo, relation: "view", subject_type: "usr" }],
  explain: (s) => ["POST /tuples/explain", tuple(s.colleague, "view", "proj:apollo")],

  getVisibility: () => ["GET /visibility?object_type=proj&object_id=apollo"],
  setVisibility: (s) => ["PUT /visibility", { ...apollo, visibility: "org", org_id: s.org.id }],
  createShare: () => ["POST /shares", link],
  listShares: () => ["GET /shares?object_type=proj&object_id=apollo"],
  verifyShareToken: async (_, t) => ["POST /shares/verify", { token: (await shared(t)).token }],
  getShare: async (_, t) => [`GET /shares/${(await shared(t)).share.id}`],
  revokeShare: async (_, t) => [`POST /shares/${(await shared(t)).share.id}/revoke`],

  createGroup: (s) => [`POST ${s.orgPath}/groups`, { name: "Design" }],
  listGroups: (s) => [`GET ${s.orgPath}/groups`],
  getGroup: async (s) => [`GET ${(await s.group("Design")).path}`],
  updateGroup: async (s) => [`PUT ${(await s.group("Design")).path}`, { name: "Art" }],
  deleteGroup: async (s) => [`DELETE ${(await s.group("Design")).path}`],
  listGroupMembers: async (s) => [`GET ${(await s.group("Design", s.member)).path}/members`],
  addGroupMember: async (s) => [
    `POST ${(await s.group("Design")).path}/members`,
    { subject_type: "usr", subject_id: s.member.id },
  ],
  removeGroupMember: async (s) => [
    `DELETE ${(await s.group("Design", s.member)).path}/members?subject_type=usr&subject_id=${s.member.id}`,
  ],

  listEvents: (s) => [`GET /events?org_id=${s.org.id}`],
  searchEvents: (s) => ["POST /events/search", { org_id: s.org.id }],
  createEvent: () => ["POST /events", { action: "invoice.pay", target: { kind: "invoice", id: "42" } }],
  getActivity: () => ["GET /events/activity"],
  searchUsers: () => ["POST /users/search", { query: "member" }],
  listOrgs: () => ["GET /orgs?query=acme"],
  searchOrgs: () => ["POST /orgs/search", { query: "acme" }],
  listUserCredentials: (s) => [`GET ${user(s)}/credentials`],
  listUserMemberships: (s) => [`GET ${user(s)}/memberships`],
  actAsUser: (s) => [`POST ${user(s)}/act-as`, { reason: "Ticket 12" }],
  stopActing: () => ["POST /auth/stop-acting"],

  createWebhook: () => ["POST /webhooks", receiver],
  listWebhooks: () => ["GET /webhooks"],
  getWebhook: async (_, t) => [`GET ${await webhook(t)}`],
  updateWebhook: async (_, t) => [`PUT ${await webhook(t)}`, { status: "paused" }],
  deleteWebhook: async (_, t) => [`DELETE ${await webhook(t)}`],
  rotateWebhookSecret: async (_, t) => [`POST ${await webhook(t)}/rotate`, { overlap_seconds: 60 }],
  listWebhookDeliveries: async (_, t) => [`GET ${await webhook(t)}/deliveries`],
  replayWebhook: async (_, t) => [`POST ${await webhook(t)}/replay`],
  deliverWebhooks: () => ["POST /webhooks/deliver", { seconds: 1 }],

  createOauthClient: () => ["POST /oauth/clients", service],
  listOauthClients: () => ["GET /oauth/clients"],
  getOauthClient: async (_, t) => [`GET ${await client(t)}`],
  updateOauthClient: async (_, t) => [`PUT ${await client(t)}`, { scopes: ["authz:read"] }],
  deleteOauthClient: async (_, t) => [`DELETE ${await client(t)}`],
  rotateOauthClientSecret: async (_, t) => [`POST ${await client(t)}/rotate`, { overlap_seconds: 60 }],
  rotateSigningKey: () => ["POST /oauth/keys/rotate", { immediately: true }],
  listConnectedClients: (s) => [`GET ${user(s)}/connected-clients`],
  async disconnectClient(s, t) {
    const clientId = (await client(t)).split("/").at(-1);
    await t.db.insert(oauthConsents).values({ usrId: s.member.id, clientId, scopes: ["openid"], createdAt: t.now() });
    return [`DELETE ${user(s)}/connected-clients/${clientId}`];
  },

  getMeta: () => ["GET /meta"],
  getOpenApi: () => ["GET /openapi.json"],
  getHealth: () => ["GET /health"],
};
