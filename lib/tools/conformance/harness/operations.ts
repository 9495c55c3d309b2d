import { z } from "zod";
import * as shape from "./shapes.ts";

/** Without a `feature`, an operation belongs to version 0.1 and every backend must have it. */
function operation<Shape extends z.ZodType, const Name extends string = never>(
  route: string,
  status: number,
  answer: Shape,
  feature?: Name,
) {
  const [method = "", path = ""] = route.split(" ");
  return { method, path, status, answer, feature };
}
const member = "/orgs/{org_id}/members/{mem_id}";

export const specified = {
  createUser: operation("POST /users", 201, shape.user),
  getUser: operation("GET /users/{usr_id}", 200, shape.user),
  suspendUser: operation("POST /users/{usr_id}/suspend", 200, shape.user),
  reinstateUser: operation("POST /users/{usr_id}/reinstate", 200, shape.user),
  revokeUser: operation("POST /users/{usr_id}/revoke", 200, shape.user),
  listUsers: operation("GET /users", 200, shape.pageById(shape.user), "user search"),
  updateUser: operation("PUT /users/{usr_id}", 200, shape.user, "display names"),

  createCredential: operation("POST /credentials", 201, shape.credential),
  verifyCredential: operation("POST /credentials/verify", 200, shape.verified),
  getCredential: operation("GET /credentials/{cred_id}", 200, shape.credential),
  rotateCredential: operation("POST /credentials/{cred_id}/rotate", 200, shape.credential),
  suspendCredential: operation("POST /credentials/{cred_id}/suspend", 200, shape.credential),
  reinstateCredential: operation("POST /credentials/{cred_id}/reinstate", 200, shape.credential),
  revokeCredential: operation("POST /credentials/{cred_id}/revoke", 200, shape.credential),

  createSession: operation("POST /sessions", 201, shape.openedSession),
  getSession: operation("GET /sessions/{ses_id}", 200, shape.session),
  refreshSession: operation("POST /sessions/{ses_id}/refresh", 201, shape.openedSession),
  revokeSession: operation("POST /sessions/{ses_id}/revoke", 200, shape.session),
  listUserSessions: operation("GET /users/{usr_id}/sessions", 200, shape.pageById(shape.session)),

  createOrg: operation("POST /orgs", 201, shape.createdOrg),
  getOrg: operation("GET /orgs/{org_id}", 200, shape.org),
  suspendOrg: operation("POST /orgs/{org_id}/suspend", 200, shape.org),
  reinstateOrg: operation("POST /orgs/{org_id}/reinstate", 200, shape.org),
  revokeOrg: operation("POST /orgs/{org_id}/revoke", 200, shape.org),
  transferOwnership: operation("POST /orgs/{org_id}/transfer-ownership", 200, shape.transfer),
  updateOrg: operation("PUT /orgs/{org_id}", 200, shape.org, "org names"),

  listMembers: operation("GET /orgs/{org_id}/members", 200, shape.pageById(shape.membership)),
  addMember: operation("POST /orgs/{org_id}/members", 201, shape.membership),
  getMembership: operation(`GET ${member}`, 200, shape.membership),
  changeRole: operation(`POST ${member}/change-role`, 200, shape.membership),
  suspendMembership: operation(`POST ${member}/suspend`, 200, shape.membership),
  reinstateMembership: operation(`POST ${member}/reinstate`, 200, shape.membership),
  selfLeave: operation(`POST ${member}/self-leave`, 200, shape.membership),
  adminRemove: operation(`POST ${member}/admin-remove`, 200, shape.membership),

  listInvitations: operation("GET /orgs/{org_id}/invitations", 200, shape.pageById(shape.invitation)),
  createInvitation: operation("POST /orgs/{org_id}/invitations", 201, shape.invitation),
  getInvitation: operation("GET /invitations/{inv_id}", 200, shape.invitation),
  acceptInvitation: operation("POST /invitations/{inv_id}/accept", 200, shape.acceptance),
  declineInvitation: operation("POST /invitations/{inv_id}/decline", 200, shape.invitation),
  revokeInvitation: operation("POST /invitations/{inv_id}/revoke", 200, shape.invitation),

  createTuple: operation("POST /tuples", 201, shape.tuple),
  deleteTuple: operation("DELETE /tuples/{tup_id}", 204, z.undefined()),
  check: operation("POST /tuples/check", 200, shape.decision),
  listTuplesBySubject: operation("GET /tuples/by-subject", 200, shape.pageById(shape.tuple)),
  listTuplesByObject: operation("GET /tuples/by-object", 200, shape.pageById(shape.tuple)),

  listMfaFactors: operation("GET /users/{usr_id}/mfa-factors", 200, shape.factors, "second factors"),
  enrollMfaFactor: operation("POST /users/{usr_id}/mfa-factors", 201, shape.enrollment, "second factors"),
  confirmMfaEnrollment: operation("POST /mfa-factors/{mfa_id}/confirm", 200, shape.factor, "second factors"),
  revokeMfaFactor: operation("POST /mfa-factors/{mfa_id}/revoke", 200, shape.factor, "second factors"),
  verifyMfa: operation("POST /users/{usr_id}/mfa/verify", 200, shape.verifiedFactor, "second factors"),
  getMfaPolicy: operation("GET /users/{usr_id}/mfa-policy", 200, shape.policy, "factor policies"),
  setMfaPolicy: operation("PUT /users/{usr_id}/mfa-policy", 200, shape.policy, "factor policies"),

  createPat: operation("POST /users/{usr_id}/pats", 201, shape.createdPat, "access tokens"),
  listPatsForUser: operation("GET /users/{usr_id}/pats", 200, shape.pageById(shape.pat), "access tokens"),
  getPat: operation("GET /pats/{pat_id}", 200, shape.pat, "access tokens"),
  revokePat: operation("POST /pats/{pat_id}/revoke", 200, shape.pat, "access tokens"),
};

export const operations = {
  ...specified,
  getMeta: operation("GET /meta", 200, shape.meta, "meta"),
  getOpenApi: operation("GET /openapi.json", 200, shape.openApi, "openapi.json"),
  getHealth: operation("GET /health", 200, z.unknown(), "health"),
  signUp: operation("POST /auth/sign-up", 201, shape.signedIn, "open sign-up"),
  signIn: operation("POST /auth/sign-in", 200, shape.signedIn, "sign-in"),
  signOut: operation("POST /auth/sign-out", 204, z.unknown(), "sign-in"),
  getMe: operation("GET /me", 200, shape.me, "me"),
  createMfaChallenge: operation("POST /users/{usr_id}/mfa/challenge", 200, shape.challenge, "key challenges"),
  listEvents: operation("GET /events", 200, shape.events, "events"),
  checkBatch: operation("POST /tuples/check-batch", 200, shape.decisions, "batches"),
  listObjects: operation("POST /tuples/list-objects", 200, shape.ids, "lists"),
  listSubjects: operation("POST /tuples/list-subjects", 200, shape.ids, "lists"),
};

export type OperationId = keyof typeof operations;
/** What a backend may lack. Sets and idempotency have no operations of their own. */
export type Feature = NonNullable<(typeof operations)[OperationId]["feature"]> | "sets" | "idempotency";
export type AnswerOf<Id extends OperationId> = z.infer<(typeof operations)[Id]["answer"]>;
