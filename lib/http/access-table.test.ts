import { expect, test } from "vitest";
import { operator, setUpFlametrench } from "../../test/harness.ts";
import { sampleRequests } from "../../test/sample-requests.ts";
import { changingNothing, setScene } from "../../test/scene.ts";
import { operations } from "../instance/built-in.ts";

const t = setUpFlametrench();

const codes = {
  401: "401 unauthorized.invalid_token",
  "401p": "401 unauthorized.invalid_credential", // no proof
  "401w": "401 webauthn.signature_invalid", // another user's ceremony
  403: "403 forbidden",
  404: "404 not_found",
  "409m": "409 precondition.identifier_mismatch",
};

// Accounts, sessions, checks and leaving are the member's own; the invitation is for none of these callers.
const [[, ...callers], ...rows] = `
  operation             anonymous outsider member admin owner operator
  signUp                201       201      201    201   201   201
  signIn                200       200      200    200   200   200
  signOut               204       204      204    204   204   204
  changePassword        401       200      200    200   200   403
  getMe                 401       200      200    200   200   403
  listMyOrgs            401       200      200    200   200   403
  listMySessions        401       200      200    200   200   403
  createUser            401       403      403    403   403   201
  listUsers             401       403      403    403   403   200
  getUser               401       404      200    404   404   200
  updateUser            401       404      200    404   404   200
  suspendUser           401       404      403    404   404   200
  reinstateUser         401       404      404    404   404   200
  revokeUser            401       404      200    404   404   200
  exportUser            401       404      200    404   404   200
  eraseUser             401       404      200    404   404   200
  listUserSessions      401       404      200    404   404   200
  revokeUserSessions    401       404      200    404   404   200
  createCredential      401       404      201    404   404   201
  verifyCredential      200       200      200    200   200   200
  getCredential         401       404      200    404   404   200
  rotateCredential      401       404      200    404   404   200
  suspendCredential     401       404      200    404   404   200
  reinstateCredential   401       404      200    404   404   200
  revokeCredential      401       404      200    404   404   200
  createSession         401p      401p     401p   401p  401p  201
  getSession            401       404      200    404   404   200
  refreshSession        401       404      201    404   404   201
  revokeSession         401       404      200    404   404   200
  createOrg             401       403      201    403   403   201
  getOrg                401       404      200    200   200   200
  updateOrg             401       404      403    200   200   200
  suspendOrg            401       404      403    403   403   200
  reinstateOrg          401       404      403    403   403   200
  revokeOrg             401       404      403    403   200   200
  transferOwnership     401       404      403    403   200   200
  listMembers           401       404      200    200   200   200
  listPeople            401       404      200    200   200   200
  addMember             401       404      403    201   201   201
  getMembership         401       404      200    200   200   200
  changeRole            401       404      403    200   200   200
  suspendMembership     401       404      403    200   200   200
  reinstateMembership   401       404      403    200   200   200
  selfLeave             401       404      200    403   403   200
  adminRemove           401       404      403    200   200   200
  getHoldings           401       404      403    200   200   200
  handOver              401       404      403    200   200   200
  reviewOrg             401       404      403    200   200   200
  reviewMember          401       404      403    200   200   200
  withdrawAccess        401       404      403    204   204   204
  takeOver              401       404      403    403   200   200
  listInvitations       401       404      403    200   200   200
  listInvitationMails   401       404      403    200   200   200
  createInvitation      401       404      403    201   201   201
  getInvitation         401       404      403    200   200   200
  previewInvitation     401       404      403    403   403   200
  acceptInvitation      401       404      409m   409m  409m  200
  declineInvitation     401       404      403    403   403   200
  revokeInvitation      401       404      403    200   200   200
  resendInvitation      401       404      403    200   200   200
  createTuple           401       404      403    201   201   201
  check                 401       403      200    403   403   200
  listTuplesBySubject   401       403      200    403   403   200
  listTuplesByObject    401       404      403    200   200   200
  deleteTuple           401       404      403    204   204   204
  deleteTuplesByObject  401       404      403    200   200   200
  deleteTuplesBySubject 401       403      403    403   403   200
  checkBatch            401       403      200    403   403   200
  checkPublic           200       200      200    200   200   200
  listObjects           401       403      200    403   403   200
  listSubjects          401       404      403    200   200   200
  explain               401       404      403    200   200   200
  getVisibility         401       404      403    200   200   200
  setVisibility         401       404      403    200   200   200
  createShare           401       404      403    201   201   201
  listShares            401       404      403    200   200   200
  verifyShareToken      200       200      200    200   200   200
  getShare              401       404      403    200   200   200
  revokeShare           401       404      403    200   200   200
  createGroup           401       404      403    201   201   201
  listGroups            401       404      200    200   200   200
  getGroup              401       404      200    200   200   200
  updateGroup           401       404      403    200   200   200
  deleteGroup           401       404      403    204   204   204
  listGroupMembers      401       404      200    200   200   200
  addGroupMember        401       404      403    201   201   201
  removeGroupMember     401       404      403    204   204   204
  passSecondFactor      200       200      200    200   200   200
  finishSignIn          200       200      200    200   200   200
  reclaimAddress        200       200      200    200   200   200
  answerClaim           200       200      200    200   200   200
  sendSignInCode        202       202      202    202   202   202
  sendPasswordReset     202       202      202    202   202   202
  resendMail            202       202      202    202   202   202
  confirmMail           200       200      200    200   200   200
  beginPasskeySignUp    200       200      200    200   200   200
  signUpWithPasskey     201       201      201    201   201   201
  beginPasskeySignIn    200       200      200    200   200   200
  signInWithPasskey     200       200      200    200   200   200
  startProvider         200       200      200    200   200   200
  signInWithIdToken     200       200      200    200   200   200
  listMyCredentials     401       200      200    200   200   403
  reauthenticate        401       204      204    204   204   403
  changeEmail           401       202      202    202   202   403
  confirmEmail          401       403      200    403   403   403
  beginAddPasskey       401       200      200    200   200   403
  addPasskey            401       401w     201    401w  401w  403
  linkProvider          401       200      200    200   200   403
  renameCredential      401       404      200    404   404   200
  listMfaFactors        401       404      200    404   404   200
  getMfaEnrollment      401       404      200    404   404   200
  confirmMfaEnrollment  401       404      200    404   404   200
  revokeMfaFactor       401       404      200    404   404   200
  createMfaChallenge    401       404      200    404   404   200
  verifyMfa             401       404      200    404   404   200
  getMfaPolicy          401       404      200    404   404   200
  setMfaPolicy          401       404      200    404   404   200
  listPatsForUser       401       404      200    404   404   200
  getPat                401       404      200    404   404   200
  revokePat             401       404      200    404   404   200
  enrollMfaFactor       401       404      201    404   404   201
  createPat             401       404      201    404   404   201
  getOrgMfaPolicy       401       404      200    200   200   200
  setOrgMfaPolicy       401       404      403    200   200   200
  listEvents            401       404      403    200   200   200
  searchEvents          401       404      403    200   200   200
  createEvent           401       403      403    403   403   201
  getActivity           401       403      403    403   403   200
  searchUsers           401       403      403    403   403   200
  listOrgs              401       403      403    403   403   200
  searchOrgs            401       403      403    403   403   200
  listUserCredentials   401       404      200    404   404   200
  listUserMemberships   401       403      403    403   403   200
  actAsUser             401       403      403    403   403   201
  stopActing            204       204      204    204   204   204
  createWebhook         401       403      403    403   403   201
  listWebhooks          401       403      403    403   403   200
  getWebhook            401       403      403    403   403   200
  updateWebhook         401       403      403    403   403   200
  deleteWebhook         401       403      403    403   403   204
  rotateWebhookSecret   401       403      403    403   403   200
  listWebhookDeliveries 401       403      403    403   403   200
  replayWebhook         401       403      403    403   403   200
  createOauthClient     401       403      403    403   403   201
  listOauthClients      401       403      403    403   403   200
  getOauthClient        401       403      403    403   403   200
  updateOauthClient     401       403      403    403   403   200
  deleteOauthClient     401       403      403    403   403   204
  rotateOauthClientSecret 401       403      403    403   403   200
  rotateSigningKey      401       403      403    403   403   200
  listConnectedClients  401       404      200    404   404   200
  disconnectClient      401       404      204    404   404   204
  deliverWebhooks       401       403      403    403   403   200
  getMeta               200       200      200    200   200   200
  getOpenApi            200       200      200    200   200   200
  getHealth             200       200      200    200   200   200`
  .trim()
  .split("\n")
  .map((line) => line.trim().split(/ +/));

test("every operation has a row in the access table, and a request on its own route", async () => {
  expect(rows.map(([name]) => name).sort()).toEqual(Object.keys(operations).sort());
  for (const [name, { route }] of Object.entries(operations)) {
    const [sample] = await sampleRequests[name](await setScene(t), t);
    expect(
      sample
        .split("?")[0]
        .replace(/([a-z]+)_[0-9a-f]{32}/g, "{$1_id}")
        .replace(/([a-z]+)s\/[0-9a-f-]{36}/g, "$1s/{$1_id}"),
    ).toBe(route);
  }
});

test.each(rows)("%s answers each caller as the table says, and a refusal changes nothing", async (name, ...cells) => {
  const [actual, expected] = [{}, {}];
  for (const [column, caller] of callers.entries()) {
    const s = await setScene(t);
    const request = await sampleRequests[name](s, t);
    const call = () => t.outcome({ ...s, anonymous: null, operator }[caller], ...request);
    const refusal = codes[cells[column]];
    const mailed = t.mails.length;
    expected[caller] = refusal ?? cells[column];
    actual[caller] = await (refusal ? changingNothing(t, call) : call());
    if (refusal) expect(t.mails).toHaveLength(mailed);
  }
  expect(actual).toEqual(expected);
});
