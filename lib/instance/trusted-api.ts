import type { Column, SQL } from "drizzle-orm";
import type { z } from "zod";
import { eraseUser } from "../accounts/lifecycle/erase-user.ts";
import { exportUser } from "../accounts/lifecycle/export-user.ts";
import * as lifecycle from "../accounts/lifecycle/user-lifecycle.ts";
import { VerifyCredential, verifyCredential } from "../accounts/methods/verify-credential.ts";
import { CreateEvent, createEvent } from "../audit/create-event.ts";
import * as events from "../audit/list-events.ts";
import { SearchEvents, searchEvents } from "../audit/search-events.ts";
import * as checks from "../authorization/engine/check.ts";
import { Explain, type Explanation, explain } from "../authorization/engine/explain.ts";
import { Filter, filter } from "../authorization/engine/filter.ts";
import { ListObjects, listObjects } from "../authorization/engine/list-objects.ts";
import { ListSubjects, listSubjects, type SubjectPage } from "../authorization/engine/list-subjects.ts";
import type { Vocabulary } from "../authorization/model/define-model.ts";
import { type SubjectRef, TupleKey } from "../authorization/model/names.ts";
import * as deleting from "../authorization/tuples/delete-tuples.ts";
import * as tupleLists from "../authorization/tuples/list-tuples.ts";
import type { Tuple } from "../authorization/tuples/tuple-rows.ts";
import * as tuples from "../authorization/tuples/tuples.ts";
import * as visibility from "../authorization/tuples/visibility.ts";
import { toFlametrenchError } from "../db/failures.ts";
import * as pats from "../features/access-tokens/pats.ts";
import * as enrollment from "../features/mfa/enrollment.ts";
import { FactorRef } from "../features/mfa/factor-rows.ts";
import * as orgPolicy from "../features/mfa/org-mfa-policy.ts";
import * as policy from "../features/mfa/policy.ts";
import { createMfaChallenge } from "../features/mfa/security-key.ts";
import {
  CreateSessionWithFactor,
  createSessionWithFactor,
  VerifyMfaForSession,
  verifyMfaForSession,
} from "../features/mfa/session-factor.ts";
import { VerifyMfa, verifyMfa } from "../features/mfa/verify-factor.ts";
import * as clients from "../features/oauth-provider/clients.ts";
import * as connected from "../features/oauth-provider/connected-clients.ts";
import { RotateKey, rotateKey } from "../features/oauth-provider/keys.ts";
import * as shares from "../features/shares/shares.ts";
import { DeliverWebhooks } from "../features/webhooks/deliver.ts";
import * as deliveries from "../features/webhooks/delivery-log.ts";
import * as webhooks from "../features/webhooks/webhooks.ts";
import { deliverEverything } from "../http/deliver-everything.ts";
import * as credentials from "../identity/credentials/credentials.ts";
import * as opening from "../identity/sessions/open-session.ts";
import * as sessions from "../identity/sessions/sessions.ts";
import { VerifySessionToken, verifySessionToken } from "../identity/sessions/verify-session.ts";
import { findImportedUser, ImportedUserRef } from "../identity/users/find-imported-user.ts";
import * as users from "../identity/users/users.ts";
import type { Page } from "../input/page.ts";
import { parseInput } from "../input/parse-input.ts";
import type { Context } from "../platform/context/context.ts";
import * as groupMembers from "../tenancy/groups/group-members.ts";
import * as groups from "../tenancy/groups/groups.ts";
import * as accepting from "../tenancy/invitations/accept-invitation.ts";
import { InvitationRef } from "../tenancy/invitations/invitation-rows.ts";
import * as invitations from "../tenancy/invitations/invitations.ts";
import * as revoking from "../tenancy/invitations/revoke-invitation.ts";
import * as roles from "../tenancy/memberships/change-role.ts";
import * as memberships from "../tenancy/memberships/memberships.ts";
import * as removal from "../tenancy/memberships/remove-member.ts";
import * as transfer from "../tenancy/memberships/transfer-ownership.ts";
import * as orgs from "../tenancy/orgs/orgs.ts";
import { revokeOrg } from "../tenancy/orgs/revoke-org.ts";
import { listOrgs, SearchOrgs } from "../tenancy/orgs/search-orgs.ts";
import { getMembership, MembershipRef } from "../tenancy/rows/membership-rows.ts";
import { getOrg, OrgRef, requireActiveOrg } from "../tenancy/rows/org-rows.ts";

export type Runner = <Result>(work: (context: Context) => Promise<Result>) => Promise<Result>;
type Method<Input, Result> = (...input: object extends Input ? [input?: Input] : [input: Input]) => Promise<Result>;

function bindMethods(runner: Runner) {
  function method<Schema extends z.ZodType, Result>(
    schema: Schema,
    run: (context: Context, input: z.output<Schema>) => Promise<Result>,
  ): Method<z.input<Schema>, Result> {
    return async (input: unknown = {}) => {
      try {
        const parsed = parseInput(schema, input);
        return await runner((context) => run(context, parsed));
      } catch (error) {
        throw toFlametrenchError(error);
      }
    };
  }

  return {
    identity: {
      createUser: method(users.CreateUser, users.createUser),
      getUser: method(users.UserRef, users.getUser),
      listUsers: method(users.ListUsers, users.listUsers),
      updateUser: method(users.UpdateUser, users.updateUser),
      suspendUser: method(users.UserRef, lifecycle.suspendUser),
      reinstateUser: method(users.UserRef, lifecycle.reinstateUser),
      revokeUser: method(users.UserRef, lifecycle.revokeUser),
      exportUser: method(users.UserRef, exportUser),
      eraseUser: method(users.UserRef, eraseUser),
      findImportedUser: method(ImportedUserRef, findImportedUser),
      createCredential: method(credentials.CreateCredential, credentials.createCredential),
      getCredential: method(credentials.CredentialRef, credentials.getCredential),
      verifyCredential: method(VerifyCredential, verifyCredential),
      rotateCredential: method(credentials.RotateCredential, credentials.rotateCredential),
      suspendCredential: method(credentials.CredentialRef, credentials.suspendCredential),
      reinstateCredential: method(credentials.CredentialRef, credentials.reinstateCredential),
      revokeCredential: method(credentials.CredentialRef, credentials.revokeCredential),
      createSession: method(CreateSessionWithFactor, createSessionWithFactor),
      getSession: method(sessions.SessionRef, sessions.getSession),
      listUserSessions: method(sessions.ListUserSessions, sessions.listUserSessions),
      verifySessionToken: method(VerifySessionToken, verifySessionToken),
      refreshSession: method(sessions.SessionRef, opening.refreshSession),
      revokeSession: method(sessions.SessionRef, sessions.revokeSession),
      revokeUserSessions: method(users.UserRef, sessions.revokeUserSessions),
      listMfaFactors: method(users.UserRef, enrollment.listMfaFactors),
      enrollMfaFactor: method(enrollment.EnrollFactor, enrollment.enrollMfaFactor),
      confirmMfaEnrollment: method(enrollment.ConfirmEnrollment, enrollment.confirmMfaEnrollment),
      revokeMfaFactor: method(FactorRef, enrollment.revokeMfaFactor),
      createMfaChallenge: method(users.UserRef, createMfaChallenge),
      verifyMfa: method(VerifyMfa, verifyMfa),
      verifyMfaForSession: method(VerifyMfaForSession, verifyMfaForSession),
      getMfaPolicy: method(users.UserRef, policy.getMfaPolicy),
      setMfaPolicy: method(policy.SetMfaPolicy, policy.setMfaPolicy),
      createPat: method(pats.CreatePat, pats.createPat),
      getPat: method(pats.PatRef, pats.getPat),
      listPatsForUser: method(pats.ListPats, pats.listPatsForUser),
      revokePat: method(pats.PatRef, pats.revokePat),
      verifyPatToken: method(pats.VerifyPatToken, pats.verifyPatToken),
      createOauthClient: method(clients.CreateClient, clients.createClient),
      getOauthClient: method(clients.ClientRef, clients.getClient),
      listOauthClients: method(clients.ListClients, clients.listClients),
      updateOauthClient: method(clients.UpdateClient, clients.updateClient),
      deleteOauthClient: method(clients.ClientRef, clients.deleteClient),
      rotateOauthClientSecret: method(clients.RotateClientSecret, clients.rotateClientSecret),
      rotateSigningKey: method(RotateKey, rotateKey),
      listConnectedClients: method(users.UserRef, connected.listConnectedClients),
      disconnectClient: method(connected.ConnectionRef, connected.disconnectClient),
    },
    tenancy: {
      createOrg: method(orgs.CreateOrg, orgs.createOrg),
      getOrg: method(OrgRef, getOrg),
      listOrgs: method(SearchOrgs, listOrgs),
      requireActiveOrg: method(OrgRef, requireActiveOrg),
      updateOrg: method(orgs.UpdateOrg, orgs.updateOrg),
      suspendOrg: method(OrgRef, orgs.suspendOrg),
      reinstateOrg: method(OrgRef, orgs.reinstateOrg),
      revokeOrg: method(OrgRef, revokeOrg),
      getOrgMfaPolicy: method(OrgRef, orgPolicy.getOrgMfaPolicy),
      setOrgMfaPolicy: method(orgPolicy.OrgMfaPolicy, orgPolicy.setOrgMfaPolicy),
      transferOwnership: method(transfer.TransferOwnership, transfer.transferOwnership),
      addMember: method(memberships.AddMember, memberships.addMember),
      getMembership: method(MembershipRef, getMembership),
      listMembers: method(memberships.ListMembers, memberships.listMembers),
      listPeople: method(memberships.ListPeople, memberships.listPeople),
      changeRole: method(roles.ChangeRole, roles.changeRole),
      suspendMembership: method(MembershipRef, memberships.suspendMembership),
      reinstateMembership: method(MembershipRef, memberships.reinstateMembership),
      selfLeave: method(removal.SelfLeave, removal.selfLeave),
      adminRemove: method(removal.AdminRemove, removal.adminRemove),
      createInvitation: method(invitations.CreateInvitation, invitations.createInvitation),
      getInvitation: method(InvitationRef, invitations.getInvitation),
      listInvitations: method(invitations.ListInvitations, invitations.listInvitations),
      acceptInvitation: method(accepting.AcceptInvitation, accepting.acceptInvitation),
      declineInvitation: method(InvitationRef, invitations.declineInvitation),
      revokeInvitation: method(revoking.RevokeInvitation, revoking.revokeInvitation),
      revokeInvitationAsSystem: method(InvitationRef, revoking.revokeInvitationAsSystem),
      resendInvitation: method(InvitationRef, invitations.resendInvitation),
      createGroup: method(groups.CreateGroup, groups.createGroup),
      getGroup: method(groups.GroupRef, groups.getGroup),
      listGroups: method(groups.ListGroups, groups.listGroups),
      updateGroup: method(groups.UpdateGroup, groups.updateGroup),
      deleteGroup: method(groups.GroupRef, groups.deleteGroup),
      listGroupMembers: method(groupMembers.ListGroupMembers, groupMembers.listGroupMembers),
      addGroupMember: method(groupMembers.GroupMember, groupMembers.addGroupMember),
      removeGroupMember: method(groupMembers.GroupMember, groupMembers.removeGroupMember),
    },
    authorization: {
      check: method(checks.Check, checks.check),
      checkBatch: method(checks.CheckBatch, checks.checkBatch),
      filter: method(Filter, filter),
      listObjects: method(ListObjects, listObjects),
      listSubjects: method(ListSubjects, listSubjects),
      explain: method(Explain, explain),
      createTuple: method(TupleKey, tuples.createTuple),
      createTuples: method(tuples.CreateTuples, tuples.createTuples),
      deleteTuple: method(tuples.TupleRef, tuples.deleteTuple),
      listTuplesBySubject: method(tupleLists.ListTuplesBySubject, tupleLists.listTuplesBySubject),
      listTuplesByObject: method(tupleLists.ListTuplesByObject, tupleLists.listTuplesByObject),
      deleteTuplesByObject: method(deleting.ObjectKey, deleting.deleteTuplesByObject),
      deleteTuplesBySubject: method(deleting.SubjectKey, deleting.deleteTuplesBySubject),
      getVisibility: method(visibility.GetVisibility, visibility.getVisibility),
      setVisibility: method(visibility.SetVisibility, visibility.setVisibility),
      createShare: method(shares.CreateShare, shares.createShare),
      getShare: method(shares.ShareRef, shares.getShare),
      listShares: method(shares.ListShares, shares.listShares),
      revokeShare: method(shares.ShareRef, shares.revokeShare),
      verifyShareToken: method(shares.VerifyShareToken, shares.verifyShareToken),
    },
    audit: {
      createEvent: method(CreateEvent, createEvent),
      listEvents: method(events.ListEvents, events.listEvents),
      searchEvents: method(SearchEvents, searchEvents),
      createWebhook: method(webhooks.CreateWebhook, webhooks.createWebhook),
      getWebhook: method(webhooks.WebhookRef, webhooks.getWebhook),
      listWebhooks: method(webhooks.ListWebhooks, webhooks.listWebhooks),
      updateWebhook: method(webhooks.UpdateWebhook, webhooks.updateWebhook),
      deleteWebhook: method(webhooks.WebhookRef, webhooks.deleteWebhook),
      rotateWebhookSecret: method(webhooks.RotateWebhookSecret, webhooks.rotateWebhookSecret),
      listWebhookDeliveries: method(deliveries.ListDeliveries, deliveries.listWebhookDeliveries),
      replayWebhook: method(deliveries.ReplayDeliveries, deliveries.replayWebhook),
      deliverWebhooks: method(DeliverWebhooks, deliverEverything),
    },
  };
}

type Methods = ReturnType<typeof bindMethods>;
type Named<Names extends Vocabulary> = {
  [Type in keyof Names]: { objectType: Type; relation: Names[Type] };
}[keyof Names];
type AnyOfNamed<Names extends Vocabulary> = {
  [Type in keyof Names]: { objectType: Type; relations: readonly Names[Type][] };
}[keyof Names];
type Ends = SubjectRef & { objectId: string };
type CheckInput<Names extends Vocabulary> = Ends & (Named<Names> | AnyOfNamed<Names>);
type TupleInput<Names extends Vocabulary> = Ends & Named<Names> & { subjectRelation?: string };
type Paging = { cursor?: string | null; limit?: number };

interface NamedByModel<Names extends Vocabulary> {
  /** A plain boolean: true if the subject holds `relation`, or any of `relations`. Checks of one tick share a statement. */
  check(input: CheckInput<Names>): Promise<boolean>;
  /** Up to 1,000 checks, answered in order. */
  checkBatch(input: { checks: readonly CheckInput<Names>[] }): Promise<boolean[]>;
  /** A Drizzle condition that keeps the rows whose `column` names an object on which the subject holds the relation. */
  filter(input: SubjectRef & Named<Names> & { column: Column }): Promise<SQL>;
  listObjects(input: SubjectRef & Named<Names> & Paging): Promise<Page<string>>;
  listSubjects(input: Named<Names> & { objectId: string; subjectType: string } & Paging): Promise<SubjectPage>;
  explain(input: Ends & Named<Names>): Promise<Explanation>;
  createTuple(input: TupleInput<Names>): Promise<Tuple>;
  /** Up to 1,000 tuples, all or none. */
  createTuples(inputs: readonly TupleInput<Names>[]): Promise<Tuple[]>;
  createShare(
    input: Omit<z.input<typeof shares.CreateShare>, "objectType" | "relation"> & Named<Names>,
  ): Promise<z.infer<typeof shares.CreatedShare>>;
}

/** The server-side API. It validates its input and keeps every invariant, but applies no access rule: guard your own calls. */
export interface TrustedApi<Names extends Vocabulary = Vocabulary> {
  identity: Methods["identity"];
  tenancy: Methods["tenancy"];
  authorization: Omit<Methods["authorization"], keyof NamedByModel<Names>> & NamedByModel<Names>;
  audit: Methods["audit"];
}

export function createTrustedApi<Names extends Vocabulary>(runner: Runner): TrustedApi<Names> {
  // The model narrows names for the compiler only. At run time they are strings like any other.
  return bindMethods(runner) as unknown as TrustedApi<Names>;
}
